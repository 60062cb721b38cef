"""`make soak`: a year of Fridays, and its figures as Markdown."""

import argparse
import tempfile
from collections import Counter
from pathlib import Path
from statistics import mean, median

from tests.soak.fridays import TROUBLES, fridays

PARTS = ["warehouse.duckdb", "plans.duckdb", "dagster", "reports"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--weeks", type=int, default=52)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()

    print(f"| week | CPU seconds | {' | '.join(f'{part}, MB' for part in PARTS)} | events |")
    print("|---" * (len(PARTS) + 3) + "|")
    year = []
    with tempfile.TemporaryDirectory() as folder:
        for friday in fridays(Path(folder), options.weeks, options.seed):
            year.append(friday)
            sizes = " | ".join(f"{friday.megabytes[part]:.1f}" for part in PARTS)
            events = ", ".join(sorted(friday.events))
            print(f"| {len(year)} | {friday.seconds:.1f} | {sizes} | {events} |", flush=True)

    print(f"\nThe ledger agreed in all {len(year)} weeks.")
    print("Events:", dict(Counter(event for friday in year for event in friday.events)))
    early, late = (median(friday.seconds for friday in part) for part in (year[1:9], year[-8:]))
    print(f"Median CPU seconds a run: {early:.1f} in weeks 2-9, {late:.1f} in the last 8.")
    for name, troubled in (("no news but a new last week", False), ("news", True)):
        moved = [
            friday.moved
            for friday in year
            if friday.moved is not None and bool(friday.events & set(TROUBLES)) == troubled
        ]
        if moved:
            print(
                f"Units moved since last Friday, in {len(moved)} weeks with {name}: "
                f"median {median(moved):.1%}, mean {mean(moved):.1%}."
            )
    print(f"Figures changed by reruns on unchanged files: {sum(friday.flips for friday in year)}.")


if __name__ == "__main__":
    main()
