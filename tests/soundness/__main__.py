"""The long randomised run: `python -m tests.soundness [--comparisons N] [--seed S] [--jobs J]`."""

import argparse
import sys
from collections import Counter
from itertools import count, islice
from multiprocessing import Pool

from tests.soundness.compare import MAKERS, check

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--comparisons", type=int, default=1_000_000)
    parser.add_argument("--seed", type=int, default=0, help="the first model's seed")
    parser.add_argument("--jobs", type=int)
    asked = parser.parse_args()

    total, faults, seeds, models, compared = Counter(), 0, count(asked.seed), 0, 0
    with Pool(asked.jobs) as pool:
        while compared < asked.comparisons:
            for tally, found in pool.imap(check, islice(seeds, 10 * len(MAKERS))):
                total, faults, models = total + tally, faults + len(found), models + 1
                for line in found[:3]:
                    print(line, flush=True)
            compared = sum(n for (kind, _), n in total.items() if kind == "law")
            print(f"{compared:,} comparisons so far", file=sys.stderr, flush=True)
    for (kind, name), n in sorted(total.items()):
        print(f"{kind:<11}{name:<40}{n:>10,}")
    print(f"{models:,} models, {compared:,} comparisons, {faults:,} faults")
    sys.exit(bool(faults))
