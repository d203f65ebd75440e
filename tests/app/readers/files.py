"""Files as real writers make them."""

import datetime as dt
import io
import struct
import zipfile
from pathlib import Path

import xlsxwriter
import xlwt

SAMPLES = Path(__file__).with_name("samples")

_DISPLAYS = {dt.date: "yyyy-mm-dd", dt.datetime: "yyyy-mm-dd hh:mm:ss", dt.time: "hh:mm:ss"}
_ODS_TYPE = "application/vnd.oasis.opendocument.spreadsheet"
_ODS_SPACES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
    for name in ("office", "table", "text", "manifest")
)


def written(frame, writer):
    getattr(frame, writer)(file := io.BytesIO())
    return file.getvalue()


def zipped(members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return file.getvalue()


def unzipped(body):
    with zipfile.ZipFile(io.BytesIO(body)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def workbook(**sheets):
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for cell, row in rows.items():
                sheet.write_row(cell, row)
    return file.getvalue()


def xlsx(rows, from_1904=False):
    with xlsxwriter.Workbook(file := io.BytesIO(), {"date_1904": from_1904}) as book:
        book.set_properties({"created": dt.datetime(2024, 1, 1)})
        sheet = book.add_worksheet()
        for row, column, value in _cells(rows):
            sheet.write(row, column, value, book.add_format({"num_format": _display(value)}))
    return file.getvalue()


def xls(rows, from_1904=False):
    book = xlwt.Workbook()
    book.dates_1904 = from_1904
    sheet = book.add_sheet("Sheet1")
    for row, column, value in _cells(rows):
        sheet.write(row, column, value, xlwt.easyxf(num_format_str=_display(value)))
    book.save(file := io.BytesIO())
    return file.getvalue()


def xlsb(rows):
    """No library writes this format. It has the fewest records that a sheet needs."""

    def record(kind, data=b""):
        return (bytes([kind]) if kind < 128 else bytes([kind, 1])) + bytes([len(data)]) + data

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    sheet = record(0x94, struct.pack("<4I", 0, len(rows) - 1, 0, len(rows[0]) - 1)) + record(0x91)
    for row, column, value in _cells(rows):
        kind, data = (6, text(value)) if isinstance(value, str) else (5, struct.pack("<d", value))
        sheet += record(0, struct.pack("<I13x", row))
        sheet += record(kind, struct.pack("<I4x", column) + data)
    entry = record(0x9C, struct.pack("<2I", 0, 1) + text("r") + text("Sheet1"))
    link = '<Relationships><Relationship Id="r" Target="worksheets/1.bin"/></Relationships>'
    return zipped(
        {
            "xl/workbook.bin": entry + record(0x90) + record(0x84),
            "xl/_rels/workbook.bin.rels": link,
            "xl/worksheets/1.bin": sheet + record(0x92),
        }
    )


def ods(rows, from_1904=False):
    """Dates are written out, so the day that they count from is only a setting."""
    lines = (f"<table:table-row>{''.join(map(_ods_cell, row))}</table:table-row>" for row in rows)
    start = '<table:null-date table:date-value="1904-01-01"/>' * from_1904
    return ods_of(
        "".join(lines), f"<table:calculation-settings>{start}</table:calculation-settings>"
    )


def ods_of(rows, settings=""):
    content = (
        f"<office:document-content {_ODS_SPACES}><office:body><office:spreadsheet>{settings}"
        f'<table:table table:name="Sheet1">{rows}</table:table>'
        "</office:spreadsheet></office:body></office:document-content>"
    )
    manifest = f"<manifest:manifest {_ODS_SPACES}/>"
    return zipped(
        {"mimetype": _ODS_TYPE, "content.xml": content, "META-INF/manifest.xml": manifest}
    )


def _cells(rows):
    for row, values in enumerate(rows):
        yield from ((row, at, value) for at, value in enumerate(values) if value is not None)


def _display(value):
    return _DISPLAYS.get(type(value), "General")


def _ods_cell(value):
    match value:
        case None:
            return "<table:table-cell/>"
        case str():
            typed = '"string"'
        case bool():
            typed = f'"boolean" office:boolean-value="{str(value).lower()}"'
        case dt.date():
            typed = f'"date" office:date-value="{value.isoformat()}"'
        case dt.time():
            typed = f'"time" office:time-value="{value:PT%HH%MM%SS}"'
        case _:
            typed = f'"float" office:value="{value!r}"'
    text = f"<text:p>{value}</text:p>"
    return f"<table:table-cell office:value-type={typed}>{text}</table:table-cell>"
