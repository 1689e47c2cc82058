"""The example captures that come with the package."""

from chargescope.support.files import data_folder


def example(name):
    """Its capture and its board file, as arguments."""
    folder = data_folder("captures") / name
    return next(folder.glob("capture.*")), "--board", folder / "board.toml"
