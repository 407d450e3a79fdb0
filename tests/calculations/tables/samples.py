"""A small set of readings, and the ways to save it."""

import io
import zipfile

import openpyxl
import xlwt

from calculations.tables import Choices, Field, read_table

STEP = Field("step", "text")
REFERENCE = Field("reference", unit="ppm")
READING = Field("reading", unit="ppm")
TIME = Field("time", "time")
FIELDS = (STEP, REFERENCE, READING)

HEADINGS = ["step", "reference", "reading"]
ROWS = [["zero", 0, -0.25], ["mid", 617.5, 616.125], ["span", 1234.5, 1236.75]]
CLEAN = "step,reference,reading\nzero,0,-0.25\nmid,617.5,616.125\nspan,1234.5,1236.75\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
BODY = CLEAN.partition("\n")[2]


def read(text, fields=FIELDS, **choices):
    return read_table(text.encode() if isinstance(text, str) else text, fields, Choices(**choices))


def rows_of(table):
    return [
        list(row) for row in zip(table.texts["step"], table.numbers["reference"], table.numbers["reading"], strict=True)
    ]


def xlsx(formats=None, **sheets):
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for place, number_format in (formats or {}).items():
            sheet[place].number_format = number_format
    saved = io.BytesIO()
    workbook.save(saved)
    return saved.getvalue()


def ods(rows, extra=""):
    def cell(value):
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
    )
    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w") as package:
        package.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        package.writestr("META-INF/manifest.xml", "<manifest/>")
        package.writestr(
            "content.xml",
            f'<office:document-content {spaces}><office:body><office:spreadsheet><table:table table:name="Run">'
            f"{body}{extra}</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    return saved.getvalue()


def xls(rows, formats=()):
    """`formats` are the number formats of the first columns."""
    styles = dict(enumerate(xlwt.easyxf(num_format_str=code) for code in formats))
    workbook, saved = xlwt.Workbook(), io.BytesIO()
    sheet = workbook.add_sheet("Run")
    for row, cells in enumerate(rows):
        for column, value in enumerate(cells):
            sheet.write(row, column, value, styles.get(column, xlwt.Style.default_style))
    workbook.save(saved)
    return saved.getvalue()
