import datetime
import re
import sys
from pathlib import Path

import openpyxl
import pytest

from taumatrix import io

CALLS, STAFF = [987.5, 1234, 1100], [19, 23, 21]
TIMES = [datetime.datetime(2003, 3, 13, 12) + datetime.timedelta(minutes=30 * i) for i in range(3)]


def table(pattern="%H:%M", delimiter=",", header="Time,Calls,Staff", calls=CALLS, step=1):
    rows = [
        delimiter.join([time.strftime(pattern), str(n), str(c)])
        for time, n, c in zip(TIMES, calls, STAFF, strict=True)
    ]
    return "\n".join([header.replace(",", delimiter), *rows[::step]]) + "\n"


def save(content):
    Path("calls").write_bytes(content if isinstance(content, bytes) else content.encode())


def read(**keywords):
    return io.read_demand("calls", 30, **{"staff_column": True} | keywords)


def refusal(message):
    return pytest.raises(ValueError, match=re.escape(message))


def assert_read_as_clean(day):
    assert day.interval == 1800
    assert (day.calls.tolist(), day.staff.tolist()) == (CALLS, STAFF)
    assert [label[-5:] for label in day.labels] == ["12:00", "12:30", "13:00"]


PATTERNS = [
    "%H:%M:%S", "%I:%M %p", "%H.%M", "%H%M", "%Hh%M",
    "%I.%M%p", "%d.%m.%Y %H.%M", "%Y-%m-%d %H:%M:%S+00",
    "%Y-%m-%d %H:%M-05:00", "%a %H:%M", "%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%SZ",
    "%Y-%m-%dT%H:%M:%S.000-05:00", "%d/%m/%Y %H:%M", "%m/%d/%y %I:%M%p", "%d.%m.%Y %H:%M", "%Y/%m/%d %H:%M",
    '"%a, %d %b %Y %H:%M"', '"%B %d, %Y %I:%M %p"', "%d-%b-%y %H:%M", "%Y年%m月%d日 %H:%M", "03/04/2003 %H:%M",
]  # fmt: skip
VARIANTS = {
    **{pattern: table(pattern) for pattern in PATTERNS},
    **{
        name: table(header="Time,Calls,Staff,Qualité").encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")
    },
    "tabs": table(delimiter="\t"),
    "decimal commas": table(delimiter=";", calls=["987,5", "1.234", "1 100"]),
    "declared delimiter": "sep=;\n" + table(delimiter=";"),
    "thousands": table(calls=[987.5, '"1,234"', '"1,100.0"']),
    "title": "Calls, week 11\nPrinted:,2003-03-14\n\n" + table().replace("\n", "\r\n,,\r\n"),
    "header spelling": table(header=" interval START , Calls_Offered ,AGENTS "),
    "other names": table(header="Zeit,Anrufe,Staff"),
    "newest first": table(step=-1),
    "date and time apart": table("%d/%m/%Y,%H:%M", header="Date,Time,Calls,Staff"),
    "ranges": "Time,Calls,Staff\n12:00-12:30 PM,987.5,19\n12:30 - 1:00 PM,1234,23\n13:00:00-13:29:59,1100,21",
    "durations beside the times": table("%H%M,03:%M", header="Slot,Avg Talk Time,Calls,Staff"),
    "misleading names": table("%H:%M,3,80,9", header="Time,Abandoned Calls,% Calls,Staff cost,Received,FTE"),
    "dotted times and thousands": table("%H.%M", ";", calls=["987,5", "1.234", "1.100"]),
    "merged dates": table(",%H%M", header="Date,Interval,Calls,Staff").replace("\n,", "\n2003-03-13,", 1),
    "title with dates": "Report\nFrom:,13/03/2003,To:,14/03/2003\n" + table(),
    "total": table() + "Total,3321.5,63\nSource: the switchboard\n",
}


@pytest.mark.parametrize("content", VARIANTS.values(), ids=VARIANTS)
def test_files_as_planners_save_them(content):
    save(content)
    assert_read_as_clean(read())


@pytest.mark.parametrize("cells", [lambda t: [t], lambda t: [t.time()], lambda t: [t.date(), t.time()]])
def test_workbooks(cells):
    book = openpyxl.Workbook()
    book.active.append(["Calls by half hour"])
    book.active.append([*["Date", "Time"][-len(cells(TIMES[0])) :], "Calls", "Staff"])
    for time, calls, staff in zip(TIMES, CALLS, STAFF, strict=True):
        book.active.append([*cells(time), calls, staff])
    book.save("calls")
    assert_read_as_clean(read())
    book.copy_worksheet(book.active)
    book.save("calls")
    with refusal("choose one with `sheet`"):
        read()
    assert_read_as_clean(read(sheet="sheet"))


def test_without_openpyxl_the_message_says_what_to_install(monkeypatch):
    openpyxl.Workbook().save("calls")
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with refusal("pip install openpyxl"):
        read()


@pytest.mark.parametrize(
    ("content", "message", "remedy"),
    [
        (
            table(delimiter=";", calls=[987, "1.234", "1.100"]),
            "row 3, column 'Calls': '1.234' may have",
            {"decimal": ","},
        ),
        (
            "T,Calls,Staff\n03/04/2003 7:00,1,1\n03/04/2003 8:00,1,1\n04/04/2003 7:00,1,1",
            '`date_order="dmy"`',
            {"date_order": "dmy"},
        ),
        (table("%H:%M,7", header="Time,In,Out,Staff"), "`calls_column`", {"calls_column": "out"}),
        (table(header="Time,Calls,Heads"), "`staff_column`", {"staff_column": "heads"}),
        ("Time;Calls;Staff\n08.00;1.200;50\n08.30;950;50", '`decimal=","`', {"decimal": ","}),
        ("Calls,Staff\n5,1\n7,2", "`interval`", {"interval": 3600}),
        ("Time,Line,Calls,Staff\n7:00,a,1,1\n7:00,b,1,1\n8:00,a,1,1", "also in row 2", {"where": "line=A"}),
    ],
)
def test_a_doubt_names_the_keyword_that_settles_it(content, message, remedy):
    save(content)
    with refusal(message):
        read()
    assert read(**remedy).calls.sum() > 0


def test_a_code_page_that_hides_a_name():
    save(table(header="Время,Звонки,Люди").encode("cp1251"))
    with refusal("`encoding`"):
        read(staff_column="люди")
    assert_read_as_clean(read(staff_column="люди", encoding="cp1251"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1234", "n/a", "row 3, column 'Calls': 'n/a' is not a number"),
        ("987.5", "", "row 2, column 'Calls': the cell is empty"),
        ("1234", "-3", "row 3, column 'Calls': -3 is not a number from 0"),
        ("1234", "1,234", "row 3 has 4 cells"),
        (",23", ",2.5", "row 3, column 'Staff': 2.5 is not a whole number"),
        ("12:00", "noon", "row 2, column 'Time': 'noon' is not a date or a time"),
        ("12:00,987.5,19", "x,y,z", "row 2"),
        ("12:30", "25:30", "row 3, column 'Time'"),
        ("12:30", "12:30-13:30", "row 3, column 'Time': it lasts 60 min"),
        ("1234", '"1234', "row 3 has a misplaced quote"),
    ],
)
def test_a_bad_cell_is_named(old, new, message):
    save(table().replace(old, new))
    with refusal(message):
        read()


def test_no_row_is_dropped_silently():
    save("Week 11\n" + table() + "Total,1,1\n")
    text = " ".join(read().notes)
    assert "Skipped the title above row 2" in text
    assert "Skipped row 6 ('Total')" in text


@pytest.mark.parametrize(
    ("rows", "keywords", "times", "gaps"),
    [
        ("Time|10:00|10:30|9:00|9:30", {}, ["09:00", "09:30", "10:00", "10:30"], []),
        ("Hour|13|9|8", {"interval": 3600}, ["08:00", "09:00", "13:00"], [3]),
        ("Period|4|2|1", {"interval": 3600}, ["1", "2", "4"], [1]),
        ("Day,Time|Sat,8:00|Saturday,9:00|Tue,10:00", {}, ["Sat 08:00", "Sat 09:00", "Tue 10:00"], [72]),
        (
            "Date,Hour|2024-03-04,8|,9|2024-03-05,8",
            {},
            ["2024-03-04 08:00", "2024-03-04 09:00", "2024-03-05 08:00"],
            [22],
        ),
        (
            "Time|03.04.2024 8:00|03.04.2024 9:00",
            {"date_order": "mdy"},
            ["2024-03-04 08:00", "2024-03-04 09:00"],
            [],
        ),
    ],
)
def test_the_order_of_rows_and_their_gaps(rows, keywords, times, gaps):
    header, *body = rows.split("|")
    save("\n".join([header + ",Calls,Staff", *(row + ",1,1" for row in body)]))
    day = read(**keywords)
    assert list(day.labels) == times
    assert [gap / 3600 for gap in day.closed_after if gap] == gaps


def test_a_bad_first_row_is_not_taken_for_a_header():
    save("08:00,n/a\n08:30,20\n09:00,5")
    with refusal("row 1, column 2: 'n/a'"):
        read(staff_column=None)


def test_staff_is_read_only_when_asked_for():
    save("Time,Calls,Staff\n7:00,90,2\n7:30,0,0\n8:00,90,2\n")
    with_staff = read()
    assert with_staff.labels == ("07:00", "08:00")
    assert with_staff.closed_after.tolist() == [1800, 0]
    without = io.read_demand("calls", 30)
    assert (without.staff, without.calls.tolist()) == (None, [90, 0, 90])
    assert "`staff_column` would evaluate it" in without.notes[-1]


@pytest.mark.parametrize("where", [{"line": 2}, "Line=2", ["Line=2"], ("Line=2",)])
def test_the_forms_of_where(where):
    save("Time,Line,Calls,Staff\n7:00,1,1,1\n7:00,2,5,1\n8:00,2,6,1")
    assert read(where=where).calls.tolist() == [5, 6]
