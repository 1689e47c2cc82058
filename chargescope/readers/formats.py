"""Which reader a file needs. Each is imported only then, because start-up time counts."""

import re

from chargescope.board import Board
from chargescope.readers.recording import Recording
from chargescope.readers.source import Source
from chargescope.readers.text import Text
from chargescope.support.errors import InputError

_AS_CSV = "save the waveform on the scope as CSV"
_RIGOL_WFM = rb"\xa5\xa5|\x01\xff\xff\xff|\xa1\xa5|\x02\0\0\0"
_SPICE_RAW = rb"T\0?i\0?t\0?l\0?e\0?:(?s:.{0,2000})P\0?l\0?o\0?t\0?n\0?a\0?m\0?e"
# How a file begins -> what it is, and what to give instead.
_REFUSED = {
    _RIGOL_WFM: f"a Rigol .wfm, whose levels cannot be read reliably; {_AS_CSV} or BIN",
    rb"(\x0f\x0f|\xf0\xf0):WFM#": f"a Tektronix .wfm; {_AS_CSV} or ISF",
    rb"(#\d+)?WAVEDESC": f"a LeCroy .trc; {_AS_CSV}",
    rb"SPB[A-Z]": f"an Owon .bin; {_AS_CSV}",
    _SPICE_RAW: "a SPICE .raw; use File > Export data as text",
    rb"\xd0\xcf\x11\xe0": "a spreadsheet; save it as CSV",
    rb"\x89PNG|\xff\xd8\xff|GIF8|BM....\0\0|%PDF": "a picture or a document; export the samples as CSV",
    rb"BZh\d|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!|\x1f\x8b": "an archive; unpack it first",
    rb"\s*<(!(?i:doctype)|html|\?xml)": "a web page or XML; give the capture itself",
    rb"version https://git-lfs": "a Git LFS pointer; fetch the capture with `git lfs pull`",
}
# A member of a zip -> the same.
_REFUSED_ARCHIVES = {
    "meta.json": "a Saleae .sal, which is undocumented; in Logic 2 use File > Export Raw Data",
    "xl/workbook.xml": "a spreadsheet; save it as CSV",
    "content.xml": "a spreadsheet; save it as CSV",
    "session.raw": "a Power Profiler session; export it as CSV",
}
_VCD_OPENING = re.compile(r"\s*(META .*\n\s*)?\$(date|version|timescale|comment|scope|var)\s")


def read_source(source: Source, board: Board) -> Recording:
    if not source.head.strip():
        raise InputError("it is empty; record or export the capture again")
    if source.head.startswith(b"PK\3\4"):
        return _read_archive(source, board)
    if source.head.startswith(b"<SALEAE>"):
        from chargescope.readers.saleae import read_saleae

        return read_saleae(source)
    if re.match(rb"(AG|RG)(01|03|10).{0,8}\0", source.head, re.DOTALL):
        from chargescope.readers.keysight import read_keysight

        return read_keysight(source)
    if re.match(rb"\s*(:WFM(P|PRE|O|OUTPRE):|BYT_NR? )", source.head, re.IGNORECASE):
        from chargescope.readers.tektronix import read_isf

        return read_isf(source)
    for opening, refusal in _REFUSED.items():
        if re.match(opening, source.head):
            raise InputError(f"this is {refusal}")
    return _read_text(Text(source, board.encoding), board)


def _read_archive(source: Source, board: Board) -> Recording:
    from chargescope.readers.archive import Archive
    from chargescope.readers.dsview import read_dsview
    from chargescope.readers.sigrok import read_sigrok

    archive = Archive(source)
    if "metadata" in archive.members:
        return read_sigrok(archive, board)
    if "header" in archive.members:
        return read_dsview(archive, board)
    refusals = (refusal for member, refusal in _REFUSED_ARCHIVES.items() if member in archive.members)
    raise InputError(
        f"this is {next(refusals, 'a zip archive, but no sigrok or DSView session; unpack it first')}"
    )


def _read_text(text: Text, board: Board) -> Recording:
    if _VCD_OPENING.match("\n".join(text.lines[:20]) + "\n"):
        from chargescope.readers.vcd import read_vcd

        return read_vcd(text)
    from chargescope.readers.table.reader import read_table

    return read_table(text, board)
