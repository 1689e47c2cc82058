import pytest
from columns import TIME

from chargescope.board import load_board
from chargescope.readers import read_capture

pytest.register_assert_rewrite("shapes")


@pytest.fixture
def read(tmp_path):
    """Read text or bytes as a file whose name says nothing of its format."""

    def run(content, **options):
        path = tmp_path / "capture"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_capture([path], load_board(**options))

    return run


@pytest.fixture
def saved(tmp_path):
    def save(content, name="log"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


@pytest.fixture
def log(tmp_path):
    def write(columns, rows=slice(None), times=TIME):
        table = list(zip(times, *columns.values(), strict=True))[rows]
        lines = [",".join(cell if isinstance(cell, str) else f"{cell:.7g}" for cell in row) for row in table]
        (tmp_path / "log.csv").write_text("\n".join([",".join(["time_s", *columns]), *lines]) + "\n", "utf-8")
        return tmp_path / "log.csv"

    return write
