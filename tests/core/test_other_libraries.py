"""Where a private part of numba is used, its loss costs time and nothing else."""

import re
from pathlib import Path

import numba.core.caching
import numpy as np
import pytest

import reefshift
from reefshift.core import jit, lanes
from reefshift.core.straight import straight_line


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


def test_straight_line_code_gives_what_numpy_does():
    def step(rows, weights, lift):
        rows[0] = weights.item(1).muladd(rows[2], rows[0]).not_negative()
        rows[1] = rows[0] * lift + rows[1]

    written = straight_line(step)

    @numba.njit
    def run(rows, weights):
        written((rows, weights, lanes.load(rows, 2)))

    rows = (np.arange(3 * lanes.SINGLE_LANES, dtype=np.float32) % 7 - 3).reshape(3, -1)
    first = np.maximum(2 * rows[2] + rows[0], 0)
    expected = [first, first * rows[2] + rows[1], rows[2].copy()]
    run(rows, np.float32([5, 2]))
    np.testing.assert_array_equal(rows, expected)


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
