"""Choosing the rows of a long table."""

from pathlib import Path

import pytest

from taumatrix.io.tables.table import Reading, read_table

LONG = "Time,Line,Site,Calls\n7:00,a,x,1\n7:00,b,x,2\n7:00,c,x,3\n7:00,a,y,4\n7:00,c,y,5\n"


def chosen(*conditions):
    Path("long").write_text(LONG)
    return read_table(Path("long"), ["time"], Reading()).where(conditions)


@pytest.mark.parametrize(
    ("conditions", "calls", "added"),
    [
        ([], "12345", []),
        (["Line=a", "Line=b"], "124", [1]),
        (["Line=a", "line= A", "2=a"], "14", []),
        (["Line=a", "Site=y", "2=c"], "45", [1]),
        (["Site=x", "Site=y", "Line=b", "Line=c"], "235", [2, 1]),
    ],
)
def test_any_value_of_a_column_and_every_column(conditions, calls, added):
    frame = chosen(*conditions)
    assert ("".join(frame.cells(3)), frame.added) == (calls, added)


@pytest.mark.parametrize(
    "conditions", [["Line=a", "Line=b", "Site=y"], ["Site=y", "Line=a", "Line=b"], ["Line=a", "Line=bb"]]
)
def test_each_value_must_occur(conditions):
    with pytest.raises(ValueError, match="no row has Line=b"):
        chosen(*conditions)


def test_the_note_has_every_value():
    assert chosen("Line=a", "Line=b").notes == ["Kept 3 of 5 rows, with Line=a or Line=b."]
