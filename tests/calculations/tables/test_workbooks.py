import io
import struct
import zipfile
from datetime import date, datetime

import pytest
from python_calamine import CalamineWorkbook
from xlrd.compdoc import CompDoc

from calculations.errors import InputError
from calculations.tables import Ambiguous, Field, read_grid
from tests.calculations.tables.samples import HEADINGS, READING, ROWS, TIME, ods, read, rows_of, xls, xlsx

SHEET = [["Linearity"], [], HEADINGS, *ROWS, [], ["Mean", 617.3, 617.5]]


@pytest.mark.parametrize("save", [lambda rows: xlsx(Notes=[["See the next sheet"]], Run=rows), xls, ods])
def test_each_kind_of_workbook(save):
    table = read(save(SHEET))
    assert (rows_of(table), table.lines.tolist()) == (ROWS, [4, 5, 6])


def test_two_sheets_that_fit_are_asked_about():
    data = xlsx(Before=SHEET[:4], After=SHEET)
    with pytest.raises(Ambiguous, match="--sheet") as asked:
        read(data)
    assert asked.value.options == ("Before", "After")
    assert rows_of(read(data, sheet="after")) == ROWS


def test_a_stored_number_is_not_subject_to_the_decimal_mark_of_text_cells():
    assert read(xlsx(Run=[["reading"], [1.234], ["2,5"]]), [READING]).numbers["reading"].tolist() == [1.234, 2.5]


def test_a_cell_formatted_as_per_cent_is_read_as_it_shows():
    cell = '<table:table-row><table:table-cell office:value-type="percentage" office:value="0.125"/></table:table-row>'
    for data in xlsx({"A2": "0.0%"}, Run=[["reading [%]"], [0.125]]), ods([["reading [%]"]], cell):
        assert read(data, [Field("reading", unit="%")]).numbers["reading"].tolist() == [12.5]


@pytest.mark.parametrize(("code", "shown"), [("0%", 50), ("0.000 %", 50), ('0.0" %"', 0.5), ("0.0\\%", 0.5)])
def test_per_cent_in_a_legacy_workbook(code, shown):
    table = read(xls([["reading [%]"], [0.5]], [code]), [Field("reading", unit="%")])
    assert table.numbers["reading"].tolist() == [shown]


def test_a_legacy_workbook_has_the_cells_that_another_library_finds():
    row = [date(2030, 8, 6), datetime.fromisoformat("2026-03-01T23:59:59"), True, 3, 0.1, " text ", None, "end"]
    data = xls([[], row], ["DD.MM.YYYY", "M/D/YY h:mm"])
    texts = ["2030-08-06", "2026-03-01T23:59:59", "true", "3", "0.1", "text", "", "end"]
    assert CalamineWorkbook.from_filelike(io.BytesIO(data)).get_sheet_by_index(0).to_python()[0][:5] == row[:5]
    assert read_grid(data).rows == [[""] * 8, texts]


@pytest.mark.parametrize("code", ["h:mm:ss", "[h]:mm:ss"])
def test_clock_times_across_midnight_in_a_legacy_workbook(code):
    data = xls([["time"], *([second / 86400] for second in (86399, 86400, 86401.5))], [code])
    assert read(data, [TIME]).numbers["time"].tolist() == [0, 1, 2.5]


def test_a_legacy_workbook_is_as_large_as_its_values_whatever_it_declares():
    data = xls([HEADINGS, *ROWS])
    declared = struct.pack("<2H2L3H", 0x200, 14, 0, 4, 0, 3, 0)
    assert data.count(declared) == 1
    huge = data.replace(declared, struct.pack("<2H2L3H", 0x200, 14, 0, 2**31 - 1, 0, 65535, 0))
    assert rows_of(read(huge)) == ROWS
    assert rows_of(read(xls([HEADINGS, *ROWS, *[[]] * 65_000, [None] * 256]))) == ROWS
    with pytest.raises(InputError, match="limit of 10,000,000 cells"):
        read(xls([HEADINGS, *[[]] * 65_000, [1] * 256]))


def test_time_stamps_across_midnight():
    stamps = [datetime.fromisoformat(text) for text in ("2026-03-01T23:59:59", "2026-03-02", "2026-03-02T00:00:01.5")]
    assert read(xlsx(Run=[["time"], *zip(stamps)]), [TIME]).numbers["time"].tolist() == [0, 1, 2.5]


def test_a_workbook_that_unpacks_too_far_is_refused(monkeypatch):
    monkeypatch.setattr("calculations.tables.packages.MAX_UNPACKED_BYTES", 10**6)
    saved = io.BytesIO(xlsx(Run=SHEET))
    with zipfile.ZipFile(saved, "a", zipfile.ZIP_DEFLATED) as package:
        package.writestr("xl/padding.xml", b" " * 2 * 10**6)
    with pytest.raises(InputError, match="unpacks to 2 MB"):
        read(saved.getvalue())


def test_a_small_workbook_that_spans_too_many_cells_is_refused():
    repeated = (
        '<table:table-row table:number-rows-repeated="1000000"><table:table-cell office:value-type="float" '
        'office:value="1" table:number-columns-repeated="50"/></table:table-row>'
    )
    for data in xlsx(Run=[HEADINGS, *[[]] * 20_000, {"ZZ": 1}]), ods([HEADINGS], repeated):
        with pytest.raises(InputError, match="limit of 10,000,000 cells"):
            read(data)


def test_a_damaged_workbook_is_refused():
    for data in xlsx(Run=SHEET)[:900], xls(SHEET)[:900]:
        with pytest.raises(InputError, match="damaged"):
            read(data)


def test_a_small_legacy_workbook_whose_sectors_form_a_loop_is_refused():
    """The directory puts the workbook into short sectors, and a new table of those sends the first to itself."""
    data = bytearray(xls(SHEET))
    entry = data.index("Workbook".encode("utf-16-le"))
    struct.pack_into("<2i", data, entry - 128 + 116, 1, 7 * 512)
    struct.pack_into("<2i", data, entry + 116, 0, 100)
    struct.pack_into("<2i", data, 60, 0, 1)
    struct.pack_into("<i", data, 512, 0)
    struct.pack_into("<i", data, 512 * (struct.unpack_from("<i", data, 76)[0] + 1), -2)
    document = CompDoc(bytes(data), io.StringIO())
    assert document.SSAT[0] == 0
    with pytest.raises(InputError, match="damaged"):
        read(bytes(data))
