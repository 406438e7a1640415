import datetime

import openpyxl
import pytest

from taumatrix import io
from tests.io.calls.files import clocks, notes, read, refusal


@pytest.mark.parametrize(
    "rows",
    [
        "Time,Mon,Tue,Total Calls|08:00,1,4,5|09:00,2,5,7|10:00,3,6,9",
        "Time,Monday,Tuesday,Avg|8-9,1,4,2.5|9-10,2,5,3.5|10-11,3,6,4.5|Total,6,15,10.5|Avg,2,5,3.5",
        ",2026-01-05,2026-01-06|08:00,1,4|09:00,2,5|10:00,3,6",
        "Hour,Mon 5 Jan,Tue 6 Jan|8,1,4|9,2,5|10,3,6",
        "Interval,14/01/2026,13/01/2026|08:00,4,1|09:00,5,2|10:00,6,3",
        "Date,08:00,09:00,10:00,Total Calls|2026-01-05,1,2,3,6|2026-01-06,4,5,6,15",
        "Day,Date,8 AM,9 AM,10 AM,Calls|Mon,2026-01-05,1,2,3,6|Tue,2026-01-06,4,5,6,15|Peak,,4,5,6,15",
        "Calls by hour|,08:00,09:00,10:00|Mon,1,2,3|Tue,4,5,6",
        "Day,8,9,10|Mon,1,2,3|Tue,4,5,6",
        "Date,08:00,09:00,10:00,Total Calls|,-,-,-,-|2026-01-15,1,2,3,6|2026-01-16,4,5,6,15",
        "Time,Calls Mon,Calls Tue|08:00,1,4|09:00,2,5|10:00,3,6",
        "Day/Hour,8-9,9-10,10-11|Mon,1,2,3|Tue,4,5,6",
        "Date,0800,0900,1000|46027,1,2,3|46028,4,5,6",
    ],
)
def test_grids_either_way_round(rows):
    day = read(rows)
    assert day.calls.tolist() == [1, 2, 3, 4, 5, 6]
    assert clocks(day) == "08:00 09:00 10:00 08:00 09:00 10:00"
    assert day.closed_after.tolist() == [0, 0, 21 * 3600, 0, 0, 0]


def test_a_grid_in_a_workbook():
    book = openpyxl.Workbook()
    book.active.append([None, datetime.date(2026, 1, 5), datetime.date(2026, 1, 6)])
    book.active.append([datetime.time(0), 1, 3])
    book.active.append([datetime.time(1), 2, 4])
    book.save("calls.xlsx")
    day = io.read_demand("calls.xlsx", 180)
    assert (day.calls.tolist(), day.labels[2]) == ([1, 2, 3, 4], "2026-01-06 00:00")


def test_a_week_from_sunday_with_short_days():
    day = read("Time,Sun,Mon,Sat|08:00,,1,4|09:00,closed,2,5|10:00,9,3,-")
    assert day.labels == ("Sun 10:00", "Mon 08:00", "Mon 09:00", "Mon 10:00", "Sat 08:00", "Sat 09:00")
    assert "count as closed: 3 of them" in notes(day)


def test_a_handle_time_for_each_row():
    day = read("Time,Mon,Tue,Avg handle time|8:00,1,3,2:00|9:00,2,4,3:00", None)
    assert day.handle_time.tolist() == [120, 180, 120, 180]


def test_unsorted_times_of_one_weekday_are_no_week():
    assert read("Time,Calls|Tue 13:00,3|Tue 12:00,1|Tue 12:30,2").calls.tolist() == [1, 2, 3]


def test_the_corner_is_no_rate():
    assert read("Day/Hour,8:00,8:30|Mon,1,2|Tue,3,4").calls.tolist() == [1, 2, 3, 4]


def test_one_day_of_a_grid_by_name():
    assert read("Time,Mon,Tue|08:00,1,4|09:00,2,5", calls_column="Tue").calls.tolist() == [4, 5]


def test_queues_in_a_grid():
    rows = "Queue,Day,08:00,09:00|A,Mon,1,2|B,Mon,10,20|C,Mon,100,200"
    assert read(rows, sum_over="Queue").calls.tolist() == [111, 222]
    assert read(rows, where=["Queue=A", "Queue=C"]).calls.tolist() == [101, 202]


def test_a_bad_cell_is_named_by_the_grids_own_column():
    with refusal("row 3, column 'Tue': 'x' is not a number"):
        read("Time,Mon,Tue|08:00,1,4|09:00,2,x")


def test_numbered_queues_are_no_grid():
    with refusal("`calls_column`"):
        read("Time,101,102,103|08:00,1,2,3|09:00,4,5,6")
