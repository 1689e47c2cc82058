import pytest

from chargescope.board import load_board
from chargescope.readers import read_capture


@pytest.fixture
def read(tmp_path):
    """Read text or bytes as a file whose name says nothing of its format."""

    def run(content, **options):
        path = tmp_path / "capture"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_capture([path], load_board(**options))

    return run
