"""A damaged log or grid gives a sound result or one of our own errors."""

import os
import random
from pathlib import Path

import numpy as np
import pytest

from taumatrix import io
from tests.io.test_fuzz import damaged
from tests.public_calls import is_our_own

ROUNDS = int(os.environ.get("TAUMATRIX_FUZZ_ROUNDS", "25"))
LOCAL = {"timezone": "America/New_York"}


@pytest.mark.parametrize(
    ("rows", "keywords"),
    [
        (
            "Start,End|2026-11-01 01:52:11,2026-11-01 01:02:00|2026-11-01 02:14:40,2026-11-01 02:15:00",
            {"interval": 1800, **LOCAL},
        ),
        ("Time,Duration|11:02,3:00|12:14,2m 5s|1:41,200", {"interval": 1800}),
        ("Time,Mon,Tue,AHT (s),Total|8-9,1,4,100,5|9-10,2,,90,2", {}),
        ("Date,8.25,8.5,8.75,AHT|46027,1,2,3,3:00|46028,1,2,3,0.002", LOCAL),
        (
            "Date,Hour,Minute,Queue,Calls/h,AHT|2026-03-08,1,30,A,5,3:00|,3,0,A,6,|,1,30,B,1,:40",
            {"sum_over": "Queue", **LOCAL},
        ),
        ("Interval End,Offer,Total Handle (s)|2026-01-05 07:00-08:00,1,90|2026-01-05 08:00-08:00,2,90", {}),
    ],
)
def test_only_our_own_errors_come_out(rows, keywords):
    content, rng, path, problems = rows.replace("|", "\n").encode(), random.Random(0), Path("file"), {}
    for attempt in range(ROUNDS):
        path.write_bytes(damaged(content, rng) if attempt else content)
        try:
            day = io.read_demand(path, **keywords)
            assert np.isfinite(day.calls).all()
        except Exception as error:
            if not (attempt and isinstance(error, ValueError) and is_our_own(error)):
                problems[repr(error)[:60]] = path.read_bytes()
    assert not problems, "\n".join(map(str, problems.items()))
