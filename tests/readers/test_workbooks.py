"""One charge in every kind of spreadsheet."""
# ruff: noqa: E501

import re
from datetime import datetime, timedelta

import openpyxl
import pytest
import xlwt
from samples import archive
from shapes import AMPS, ROWS, SECONDS, START, VOLTS, assert_is_the_charge

import chargescope


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.active.append(["Operator", "none"])
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in (["A charge"], [], ["Time", "Voltage (V)", "Current (A)"]):
            sheet.append(row)
        for moment, *values in rows:
            sheet.append([moment.replace(tzinfo=None), *values])
    book.save(path)
    return path


def test_a_workbook_goes_on_in_its_next_sheet(tmp_path):
    result = chargescope.check(workbook(tmp_path / "log.xlsx", data1=ROWS[:200], data2=ROWS[200:]))
    assert_is_the_charge(result, START.replace(tzinfo=None))
    assert "not Sheet; --where sheet=NAME" in " ".join(result.notes)


@pytest.mark.parametrize("from_1904", [False, True])
@pytest.mark.parametrize(
    ("clock", "began"),
    [
        ({"Time": ("DD.MM.YYYY hh:mm:ss", lambda t: t)}, START.replace(tzinfo=None)),
        ({"Time": ("M/D/YY h:mm", lambda t: t)}, START.replace(tzinfo=None)),
        (
            {"Date": ("D-MMM-YY", datetime.date), "Time": ("h:mm:ss", datetime.time)},
            START.replace(tzinfo=None),
        ),
        ({"Time": ("h:mm:ss AM/PM", datetime.time)}, START.time()),
        ({"Elapsed": ("[h]:mm:ss", lambda t: (t - START.replace(tzinfo=None)) / timedelta(days=1))}, None),
    ],
    ids=["date and time", "seconds not shown", "date beside time", "time of day", "elapsed"],
)
def test_a_binary_workbook(tmp_path, clock, began, from_1904):
    book = xlwt.Workbook()
    book.dates_1904 = from_1904
    sheet = book.add_sheet("log")
    for place, heading in enumerate(["Voltage (V)", "Current (A)", *clock]):
        sheet.write(1, place, heading)
    styles = [(xlwt.easyxf(num_format_str=form), cell) for form, cell in clock.values()]
    for row, (moment, volts, amperes) in enumerate(ROWS, 2):
        sheet.write(row, 0, volts)
        sheet.write(row, 1, amperes)
        for place, (style, cell) in enumerate(styles, 2):
            sheet.write(row, place, cell(moment.replace(tzinfo=None)), style)
    book.save(path := tmp_path / "log.xls")
    assert_is_the_charge(chargescope.check(path), began)

    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(chargescope.InputError, match="no workbook that can be read"):
        chargescope.check(path)


def test_an_open_document_sheet(saved):
    def cell(value):
        kind = "string" if isinstance(value, str) else "float"
        return f'<table:table-cell office:value-type="{kind}" office:value="{value}"><text:p>{value}</text:p></table:table-cell>'

    rows = [("time_s", "vbat", "ibat"), *zip(SECONDS.tolist(), VOLTS.tolist(), AMPS.tolist(), strict=True)]
    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    body = re.sub(r'(?<="string") office:value="\w+"', "", body)
    members = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest:manifest/>",
        "content.xml": f'<office:document-content><table:table table:name="a">{body}</table:table></office:document-content>',
    }
    assert_is_the_charge(chargescope.check(saved(archive(members))), began=None)
