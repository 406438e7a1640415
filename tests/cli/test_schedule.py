import csv
import datetime
import sys
from pathlib import Path

import openpyxl
import pytest
from numpy.testing import assert_allclose

from taumatrix import Queue, run_schedule

EXAMPLE = Path(__file__).parents[2] / "examples" / "day.csv"
RUN = "schedule calls --handle-time 30s"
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


def assert_read_as_clean(data):
    assert data["interval"] == 1800
    assert [(each["calls"], each["staff"], each["time"][-5:]) for each in data["intervals"]] == [
        *zip(CALLS, STAFF, ["12:00", "12:30", "13:00"], strict=True)
    ]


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
def test_files_as_planners_save_them(command, content):
    save(content)
    assert_read_as_clean(command.json(RUN))


@pytest.mark.parametrize("cells", [lambda t: [t], lambda t: [t.time()], lambda t: [t.date(), t.time()]])
def test_workbooks(command, cells):
    book = openpyxl.Workbook()
    book.active.append(["Calls by half hour"])
    book.active.append([*["Date", "Time"][-len(cells(TIMES[0])) :], "Calls", "Staff"])
    for time, calls, staff in zip(TIMES, CALLS, STAFF, strict=True):
        book.active.append([*cells(time), calls, staff])
    book.save("calls")
    assert_read_as_clean(command.json(RUN))
    book.copy_worksheet(book.active)
    book.save("calls")
    assert "choose one with --sheet" in command.error(RUN)
    assert_read_as_clean(command.json(RUN, "--sheet sheet"))


def test_without_openpyxl_the_message_says_what_to_install(command, monkeypatch):
    openpyxl.Workbook().save("calls")
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    assert "pip install openpyxl" in command.error(RUN)


@pytest.mark.parametrize(
    ("content", "message", "remedy"),
    [
        (
            table(delimiter=";", calls=[987, "1.234", "1.100"]),
            "row 3, column 'Calls': '1.234' may have",
            "--decimal ,",
        ),
        (
            "T,Calls,Staff\n03/04/2003 7:00,1,1\n03/04/2003 8:00,1,1\n04/04/2003 7:00,1,1",
            "--date-order",
            "--date-order dmy",
        ),
        (table("%H:%M,7", header="Time,In,Out,Staff"), "--calls-column", "--calls-column out"),
        (table(header="Time,Calls,Heads"), "--staff-column", "--staff-column heads"),
        ("Time;Calls;Staff\n08.00;1.200;50\n08.30;950;50", "--decimal", "--decimal ,"),
        ("Calls,Staff\n5,1\n7,2", "--interval", "--interval 1h"),
        ("Time,Line,Calls,Staff\n7:00,a,1,1\n7:00,b,1,1\n8:00,a,1,1", "also in row 2", "--where line=A"),
    ],
)
def test_a_doubt_names_the_option_that_settles_it(command, content, message, remedy):
    save(content)
    assert message in command.error(RUN)
    assert command.json(RUN, remedy)["calls"] > 0


def test_a_code_page_that_hides_a_name(command):
    save(table(header="Время,Звонки,Люди").encode("cp1251"))
    assert "--encoding" in command.error(RUN, "--staff-column люди")
    assert_read_as_clean(command.json(RUN, "--staff-column люди --encoding cp1251"))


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
def test_a_bad_cell_is_named(command, old, new, message):
    save(table().replace(old, new))
    assert message in command.error(RUN)


def test_no_row_is_dropped_silently(command):
    save("Week 11\n" + table() + "Total,1,1\n")
    text = command.text(RUN)
    assert "Skipped the title above row 2" in text
    assert "Skipped row 6 ('Total')" in text


def test_a_night_is_reported_and_closed(command):
    save("Time,Calls,Staff\n22:30,90,1\n23:00,90,1\n7:00,1,1\n")
    data = command.json(RUN)
    assert data["gaps"] == [{"after": "23:00", "length": 7.5 * 3600}]
    assert data["intervals"][1]["backlog"] > 50
    assert data["intervals"][2]["mean_in_system"] < 0.02
    assert "Closed for 7.5 h after the interval at 23:00" in command.text(RUN)


def test_calls_that_nobody_will_answer(command):
    save("Time,Calls,Staff\n7:00,9,0\n7:30,9,2\n8:00,9,0\n")
    first, _, last = command.json(RUN, "--within 0")["intervals"]
    assert first["service_level"] == last["service_level"] == 0
    assert 900 < first["mean_wait"] < 1800
    assert last["mean_wait"] is None


def test_the_proposed_staff_meets_the_target(command, tmp_path):
    options = (
        "--handle-time 3min --within 20s --service-level 80% --patience 5min --csv out.csv --plot out.svg"
    )
    data = command.json("schedule", EXAMPLE, options)
    with open("out.csv") as stream:
        rows = list(csv.DictReader(stream))
    queues = [
        Queue(float(row["calls"]) / 30, 1 / 3, servers=int(row["staff"]), abandonment_rate=0.2)
        for row in rows
    ]
    levels = [each.service_level for each in run_schedule(queues, 30, within=1 / 3)]
    assert min(levels) >= 0.8
    assert_allclose([each["service_level"] for each in data["intervals"]], levels, rtol=1e-9)
    assert "steady-state staff" in (tmp_path / "out.svg").read_text()


def test_durations_need_units(command):
    assert "--handle-time must be a duration with a unit" in command.error(
        "schedule", EXAMPLE, "--handle-time 3"
    )


@pytest.mark.parametrize(
    ("rows", "options", "times", "gaps"),
    [
        ("Time|10:00|10:30|9:00|9:30", "", ["09:00", "09:30", "10:00", "10:30"], []),
        ("Hour|13|9|8", "--interval 1h", ["08:00", "09:00", "13:00"], [3]),
        ("Period|4|2|1", "--interval 1h", ["1", "2", "4"], [1]),
        ("Day,Time|Sat,8:00|Saturday,9:00|Tue,10:00", "", ["Sat 08:00", "Sat 09:00", "Tue 10:00"], [72]),
        (
            "Date,Hour|2024-03-04,8|,9|2024-03-05,8",
            "",
            ["2024-03-04 08:00", "2024-03-04 09:00", "2024-03-05 08:00"],
            [22],
        ),
        (
            "Time|03.04.2024 8:00|03.04.2024 9:00",
            "--date-order mdy",
            ["2024-03-04 08:00", "2024-03-04 09:00"],
            [],
        ),
    ],
)
def test_the_order_of_rows_and_their_gaps(command, rows, options, times, gaps):
    header, *body = rows.split("|")
    save("\n".join([header + ",Calls,Staff", *(row + ",1,1" for row in body)]))
    data = command.json(RUN, options)
    assert [each["time"] for each in data["intervals"]] == times
    assert [gap["length"] / 3600 for gap in data["gaps"]] == gaps


def test_a_row_without_calls_or_staff_is_closed(command):
    save("Time,Calls,Staff\n7:00,90,2\n7:30,0,0\n8:00,90,2\n8:30,0,0\n")
    first, second = command.json(RUN)["intervals"]
    assert first["mean_wait"] == pytest.approx(second["mean_wait"], rel=1e-5)


def test_a_bad_first_row_is_not_taken_for_a_header(command):
    save("08:00,n/a\n08:30,20\n09:00,5")
    assert "row 1, column 2: 'n/a'" in command.error(RUN, "--service-level 0.8")


def test_a_long_day_shows_only_its_worst_intervals(command, tmp_path):
    rows = [
        f"{i // 2}:{i % 2 * 30:02},{(i + 1) // 2}:{(i + 1) % 2 * 30:02},{200 if i == 20 else 5},2"
        for i in range(40)
    ]
    save("\n".join(["Start,End,Calls,Staff", *rows]))
    shown = command.text(RUN, "--plot day.svg").split("(--csv lists all)\n")[1].splitlines()
    assert len(shown) == 9
    assert any(line.startswith("  10:30") for line in shown)
    assert "given" in (tmp_path / "day.svg").read_text()
    save("Start,End,Calls,Staff\n8:00,8:30,1,1\n8:30,9:30,1,1\n9:30,10:00,1,1")
    assert "it lasts 60 min" in command.error(RUN)
