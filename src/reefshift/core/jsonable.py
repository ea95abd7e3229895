"""Turning results into strict JSON values."""

import math
import os
from collections.abc import Mapping
from typing import Any


def jsonable(value: Any) -> Any:
    """`value` in plain Python types, with None for NaN and infinity."""
    if hasattr(value, "to_numpy"):
        value = value.to_numpy()
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [jsonable(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return os.fspath(value) if isinstance(value, os.PathLike) else value
