"""Finding the header of a table, in text files and workbooks alike."""

from pathlib import Path

import openpyxl
import pytest

from taumatrix.io.tables.table import Reading, read_table

EXPECTED = ["time", "date", "year", "calls", "offered", "share"]


def as_text(lines):
    Path("table").write_text("\n".join(lines))


def as_workbook(lines):
    book = openpyxl.Workbook()
    for line in lines:
        book.active.append([int(cell) if cell.isdigit() else cell or None for cell in line.split(",")])
    book.save("table")


# Each table's header has a star before it.
TABLES = [
    "*Date,08:00,08:30,09:00,Total Calls|2026-01-05,10,20,24,54|2026-01-06,12,22,32,66",
    "*Time,Mon,Tue,Wed,Total Calls|08:00,10,14,16,40|08:30,20,28,32,80",
    "*,08:00,08:30|Mon,10,20|Tue,12,22",
    "Calls by time,Sales|Printed,2026-01-09||*Tag,08:00,08:30|Mon,10,20",
    "Report date,2026-01-09|*,2026-01-05,2026-01-06|08:00,10,20|08:30,12,22",
    "*Tag,8,9,10|Mon,10,20,5|Tue,12,22,5",
    "Data Source,Made up,||Last Updated Date,2026-01-05,||*Country,Indicator,1990,1995,2000,|U,Top share,26,,30,",
    "*Country,Indicator,2010,2000,1990|A,Top share,..,..,..|B,Top share|U,Top share,26,27,30",
    "*Queue,North,South|Sales,1990,2000|Support,12,13",
    "Period,2026-01-05,2026-01-06|*Time,Calls,Staff|08:00,1,2|08:30,3,4",
    "*Time,Calls,Staff|08:00,1990,2000|08:30,3,4",
]


@pytest.mark.parametrize("save", [as_text, as_workbook])
@pytest.mark.parametrize("table", TABLES)
def test_headers_of_times_and_their_lookalikes(table, save):
    save(table.replace("*", "").split("|"))
    header, *body = table.partition("*")[2].split("|")
    frame = read_table(Path("table"), EXPECTED, Reading())
    assert frame.header == header.rstrip(",").split(",")
    assert [row.cells for row in frame.rows] == [line.rstrip(",").split(",") for line in body]


@pytest.mark.parametrize("table", ["1990,1995|2000,2005", "2026-01-05,08:00,1|2026-01-05,08:30,2"])
def test_a_first_row_of_data_is_no_header(table):
    as_text(table.split("|"))
    assert len(read_table(Path("table"), EXPECTED, Reading()).rows) == 2


@pytest.mark.parametrize(
    ("rows", "names"),
    [
        ("Time,Calls,|,Offered,Lost", ["Time", "Offered", "Calls Lost"]),
        (
            "Time,Sales,,Support,|,Calls,Lost,Calls,Lost",
            ["Time", "Sales Calls", "Sales Lost", "Support Calls", "Support Lost"],
        ),
        ("Date,08:00,08:30|,(n),(n)", ["Date", "08:00", "08:30"]),
        ("Time,Talk|,(hours)", ["Time", "Talk (hours)"]),
        ("Time,Mon,Tue|,2026-01-05,2026-01-06", ["Time", "2026-01-05", "2026-01-06"]),
        ("Time,2026-01-05,2026-01-06|,Mon,Tue", ["Time", "2026-01-05", "2026-01-06"]),
    ],
)
def test_two_rows_of_header_in_a_text_file(rows, names):
    numbers = ",1" * (len(names) - 1)
    as_text([*rows.split("|"), "08:00" + numbers, "08:30" + numbers])
    frame = read_table(Path("table"), EXPECTED, Reading())
    assert (frame.header, frame.cells(0)) == (names, ["08:00", "08:30"])
