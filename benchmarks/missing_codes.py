"""How often a real value is taken for a missing-value code, and how often a code is found.

python benchmarks/missing_codes.py [folder of real tables]
"""

import sys
from pathlib import Path

import numpy as np

from reefshift.core.errors import InputError
from reefshift.core.streams import generator
from reefshift.tables.codes import find_codes
from reefshift.tables.conditions import labels
from reefshift.tables.options import TableOptions

CODES = (-9, -99, -999, -99999, 999, 9999, 99999, 8888)


def synthetic():
    """Counts from even to wildly skewed, with and without zeros."""
    rng = generator(1, "columns")
    for _ in range(10_000):
        size, level, spread = rng.choice([15, 40, 200, 1000]), rng.uniform(-2, 7), rng.uniform(0.1, 3)
        yield (
            rng.poisson(rng.lognormal(level, spread, size)) * (rng.random(size) < rng.choice([0.3, 1])) * 1.0
        )


def real(folder):
    """Every column of numbers, whole and then for each site and each species."""
    for path in sorted([*folder.glob("s*/*.csv"), *folder.glob("s*/*.rds")]):
        table = TableOptions(missing="none").table(path)
        parts = [np.full(len(table), "")]
        parts += [
            np.array(labels(table, by).tolist())
            for by in ("site", "ScientificName", "stock")
            if table.has(by)
        ]
        if len(parts) == 3:
            parts.append(np.char.add(parts[1], parts[2]))
        for name in filter(None, table.columns):
            try:
                values = table.numbers(name)
            except InputError:
                continue
            values[values == -99999] = np.nan  # the one true code in these files
            for part in parts:
                yield from (
                    own for label in np.unique(part) if np.isfinite(own := values[part == label]).any()
                )


def report(what, columns):
    found = [find_codes(column) for column in columns]
    print(
        f"{len(columns):,} {what} columns: a value was dropped in {sum(bool(one.sure) for one in found)}, "
        f"and kept with a warning in {sum(bool(one.doubtful) for one in found)}"
    )
    for code in CODES:
        apart = [c for c in columns[::5] if np.isfinite(c).sum() >= 10 and np.nanmin(c) >= 0]
        apart = [c for c in apart if code < 0 or np.nanmax(c) < code / 5]
        tried = [find_codes(np.append(column, code)) for column in apart]
        dropped, named = np.mean([(code in t.sure, code in t.sure + t.doubtful) for t in tried], axis=0)
        print(f"  one {code} added to {len(apart):,}: dropped in {dropped:.0%}, named in {named:.0%}")


report("synthetic", list(synthetic()))
if sys.argv[1:]:
    report("real", list(real(Path(sys.argv[1]))))
