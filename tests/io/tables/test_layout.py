"""What stands beside and below a table is skipped with a note, and data never are."""

import re
from pathlib import Path

import pytest

from taumatrix.io.tables.table import Reading, read_table


def read(lines):
    Path("table").write_text(lines.replace("|", "\n"), encoding="utf-8")
    return read_table(Path("table"), ["time", "date", "calls"], Reading())


def calls(frame):
    return frame.cells(frame.column("Calls", "calls_column"))


TWO = "Time,Calls|08:00,10|08:30,20"


@pytest.mark.parametrize(
    ("lines", "note"),
    [
        (TWO + "||Summary,|Busiest interval,20|Service target,80%", "rows 5 to 7 ('Summary')"),
        (TWO + "|Summary|Busiest interval,08:30", "rows 4 to 5"),
        (TWO + "||95th percentile,20", "row 5"),
        (TWO + "||Busiest interval,20,at,08:30||Target,80%", "rows 5 and 7"),
        (TWO + "|Total,30|Busiest interval,20", "row 5"),
        (TWO + "|,30", "row 4"),
        ("Time,Calls|08:00,10||Summary|Peak,10||08:30,20", "rows 4 to 5"),
        ("Line,Time,Calls|a,08:00,10|a,08:30,20||Busiest,08:30|Target,80%", "rows 5 to 6"),
        ("Time,Calls|08:00,10,,ask Ann|08:30,20", "in D"),
        ("Time,Calls|08:00,10,fire drill|08:30,20", "row 2 ('fire drill')"),
        ("Time,Calls,,Total calls,30|08:00,10,,Target,80%|08:30,20,,AHT,180|,,,Peak,20", "in D and E"),
        ("Zeit,Calls,,Metric,Value|08:00,10,,a,1|08:30,20,,b,2|,,,c,3|,,,d,4|,,,e,5", "in D and E"),
        ("Time,Calls,,Day,Calls|08:00,10,,Mon,30|08:30,20", "in D and E"),
        ("AHT,180,,Time,Calls|Target,80%,,08:00,10|,,,08:30,20", "in A and B"),
        ("Time,Calls,,Notes|08:00,10|08:30,20|,,,ask Ann", "row 4"),
    ],
)
def test_what_surrounds_a_table_is_skipped_with_a_note(lines, note):
    frame = read(lines)
    assert calls(frame) == ["10", "20"]
    assert note in " ".join(frame.notes)


@pytest.mark.parametrize(
    "lines",
    [
        TWO + "|||09:00,7",
        TWO + "||9:0O,7",
        TWO + "||noon,7",
        TWO + "||9 o'clock,7",
        "Date,Time,Calls|2026-01-05,08:00,10|2026-01-05,08:30,20||Holiday,08:00,7",
        TWO + "||,7",
        TWO + "||#REF!,7",
        TWO + "|later,7",
        "Time,Calls|08:00,10||later,20||09:00,7",
        "Time,Calls||08:00,10||08:30,20||later,7",
        "Date,Time,Calls|2026-01-05,08:00,10|,08:30,20||2026-01-06,08:00,7",
        "Line,Time,Calls|a,08:00,10|a,08:30,20||b,08:00,7",
        "Line,Time,Calls|a,08:00,10|a,08:30,20||b,,7",
        "Day,Calls|Mon,10|Tue,20||Wed,7",
        "Slot,Calls|early,10|middle,20||late,7",
        "Time,,Calls|08:00,,10|08:30,,20|09:00,,7",
        "Line,,Time,Calls|a,,08:00,10|,,08:30,20|b,,09:00,7",
    ],
)
def test_no_row_that_may_be_data_is_skipped(lines):
    frame = read(lines)
    assert (calls(frame), frame.notes) == (["10", "20", "7"], [])


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (TWO + "||Summary|08:00,15", "row 5 ('Summary') begins a summary or a second table, but row 6"),
        (TWO + "||Date,Sum|2026-01-05,30", "row 5 ('Date') begins a summary or a second table"),
        ("Time,Calls,Remark|08:00,1,234,busy|08:30,20,calm", "row 2 has 4 cells"),
    ],
)
def test_a_doubt_about_the_layout_is_refused(lines, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        read(lines)


def test_many_skipped_rows_make_few_notes():
    frame = read("|".join([TWO + "|Total,30"] * 100))
    assert len(frame.rows) == 200
    assert len(frame.notes) == 2
    assert "rows 4, 8, 12, 16, 20 and 95 more ('Total')" in frame.notes[1]
