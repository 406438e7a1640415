"""The group of people that a table of top shares speaks of, as in Top10 or p90p100."""

import re

from taumatrix.io.tables.table import Frame

# p90p100 or P99.9-100: from a percentile to the top.
_FROM_PERCENTILE = re.compile(r"\bp(?P<percentile>\d\d(?:\.\d+)?) ?(?:p|-)100")
# Next9, Bottom 50, Top 10-1% or p50p90.
_OTHER_GROUP = re.compile(
    r"(next|bottom|middle|remaining|poorest)[ _-]?(\d|top)|top ?[\d.]+%? ?- ?\d{1,2}\b|\bp\d+p\d"
)
# Top10 or "richest 1%". In TopPt1, Top .1 and top01 the digits follow a decimal point.
_TOP = re.compile(
    r"(?:top|richest|wealthiest)[ _-]?(?P<point>pt|0?[.,]|0_?)?(?P<digits>\d{1,2}(?:\.\d+)?)(?!\d)"
)


def _descriptions(frame: Frame, column: int) -> list[str]:
    """The texts that may name the group, the most specific first."""
    texts = [frame.header[column]]
    for other in range(len(frame.header)):
        distinct = set(frame.cells(other))
        if len(distinct) == 1:
            texts.append(distinct.pop())
    for row in frame.sheet.rows:
        is_title = row.number < frame.rows[0].number and len(row.cells) == 1
        if is_title:
            texts.append(row.cells[0])
    return texts


def named_top(frame: Frame, column: int) -> float | None:
    """The share of people that the column's header, a column with one value or the title names, if any."""
    for text in _descriptions(frame, column):
        name = text.casefold()
        match = _FROM_PERCENTILE.search(name)
        if match:
            # Rounded, since 100 - 99.9 is not quite 0.1 in floating point.
            return round(100 - float(match["percentile"]), 9) / 100
        if _OTHER_GROUP.search(name):
            problem = f"{text!r} is not a top group, and the model fits only those"
            raise ValueError(f"{frame.sheet.path}: {problem}; if it is, give `top`")
        match = _TOP.search(name)
        if match:
            percent = match["digits"]
            if match["point"]:
                percent = "0." + percent.replace(".", "")
            return float(percent) / 100
    return None
