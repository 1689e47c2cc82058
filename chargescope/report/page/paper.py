"""A page as PDF."""

import contextlib
import io
from collections.abc import Callable

from chargescope.support.errors import InputError

_OTHERWISE = "or write an .html report and print that"


def pdf_printer() -> Callable[[str], bytes]:
    """Asked for before the capture is read, so that a missing extra is reported at once."""
    try:
        # Without its libraries, weasyprint prints a notice of its own before it fails.
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            import weasyprint
    except ImportError:
        raise InputError(f"a PDF needs weasyprint: pip install weasyprint, {_OTHERWISE}") from None
    except OSError:
        raise InputError(f"a PDF needs the Pango library: install it on this system, {_OTHERWISE}") from None
    return lambda page: weasyprint.HTML(string=page).write_pdf()
