import re
import sys
import time
import traceback
import warnings
from collections import Counter

import numpy as np

from tests.accuracy import (
    algebra,
    boxes,
    chains,
    couplings,
    decisions,
    dimers,
    fits,
    killing,
    mapped,
    matrices,
    modes,
    passages,
    products,
    queues,
    rings,
    ruin,
    staffing,
    switching,
    transitions,
    wealth,
)

MODULES = (
    matrices,
    couplings,
    algebra,
    rings,
    ruin,
    staffing,
    switching,
    mapped,
    dimers,
    boxes,
    chains,
    transitions,
    modes,
    passages,
    products,
    fits,
    killing,
    queues,
    wealth,
    decisions,
)
TRIALS = {f"{module.__name__}.{trial.__name__}": trial for module in MODULES for trial in module.TRIALS}


def main(minutes=10.0, seed=0, only=""):
    warnings.simplefilter("error")
    rng = np.random.default_rng(int(seed))
    spent = {trial: 0.0 for name, trial in TRIALS.items() if re.search(only, name)}
    worst, counts, failures = {}, Counter(), 0
    while sum(spent.values()) < 60 * float(minutes):
        trial, start = min(spent, key=spent.get), time.perf_counter()
        try:
            for quantity, error, limit, case in trial(rng):
                counts[quantity] += 1
                worst[quantity] = max(worst.get(quantity, (0, limit)), (float(error), limit))
                if not error <= limit:
                    failures += 1
                    print(f"FAILED {quantity}: {float(error):.1e} for {case}", file=sys.stderr)
        except Exception:
            failures += 1
            traceback.print_exc(-3)
        spent[trial] += time.perf_counter() - start
    print("| Quantity | Cases | Worst error | Promise |\n| --- | --- | --- | --- |")
    for quantity, (error, limit) in sorted(worst.items()):
        print(f"| {quantity} | {counts[quantity]:,} | {error:.1e} | {limit:.2g} |")
    return failures > 0


sys.exit(main(*sys.argv[1:]))
