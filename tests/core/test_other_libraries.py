"""Where a private part of numba is used, its loss costs time and nothing else."""

import re
from pathlib import Path

import numba.core.caching
import numpy as np
import pytest

import reefshift
from reefshift.core import jit, lanes


def doubled(x):
    return 2 * x


@pytest.mark.parametrize(
    "change",
    [
        lambda patch: patch.delattr(numba.core.caching, "FunctionCache"),
        lambda patch: patch.setattr(numba.core.caching, "FunctionCache", lambda function: object()),
        lambda patch: patch.setattr(numba.core.caching.FunctionCache, "load_overload", lambda other: None),
        lambda patch: patch.delattr(numba.core.caching.IndexDataCacheFile, "save"),
    ],
    ids=["no class", "no files", "other arguments", "no method"],
)
def test_a_kernel_is_compiled_when_numba_caches_in_another_way(monkeypatch, tmp_path, change):
    monkeypatch.setattr(jit, "module_fingerprint", lambda module: "sources")
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    numba.njit(doubled)(1)  # numba finishes importing itself on first use
    change(monkeypatch)
    compiled = jit.kernel()(doubled)
    assert compiled(21) == 42
    assert not compiled.stats.cache_hits


@pytest.mark.parametrize("can_unroll", [True, False])
def test_turns_give_the_same_numbers_unrolled_or_in_a_loop(monkeypatch, can_unroll):
    @numba.njit
    def body(row, weight, rows, total):
        return lanes.muladd(lanes.load(rows, row), weight, total)

    assert lanes._can_unroll(body) and not lanes._can_unroll(doubled)
    monkeypatch.setattr(lanes, "_can_unroll", lambda body: can_unroll)
    add_up = lanes.unrolled(body, [(0, 2), (2, 3)])

    @numba.njit
    def run(rows):
        lanes.store(rows, 1, add_up(rows, lanes.every(1.0)))

    rows = np.arange(3.0 * lanes.LANES).reshape(3, -1)
    run(rows)
    assert rows[1].tolist() == (1 + 2 * rows[0] + 3 * rows[2]).tolist()


def test_trailing_zeros():
    count = numba.njit(lambda number: jit.trailing_zeros(number))
    assert [count(number) for number in (1, 12, 5 << 24)] == [0, 2, 24]


def test_no_other_private_part_is_used():
    """numba's guide to extensions imports `cgutils` from `numba.core`."""
    private = re.compile(
        r"numba\.(core|cpython|np)\b(?! import cgutils\n)|context\.(cast|make_array|get_d)"
        r"|\.obj_dict|\._worksheet_path|\._get_source"
    )
    package = Path(reefshift.__file__).parent
    assert [path.name for path in package.rglob("*.py") if private.search(path.read_text("utf-8"))] == [
        "jit.py"
    ]
