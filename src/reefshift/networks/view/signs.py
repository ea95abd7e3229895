"""The trusted signs in words, cells and colours."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from reefshift.core.arrays import Floats
from reefshift.networks.loops.network import Network
from reefshift.networks.loops.predictions import LIKELY
from reefshift.networks.view import parts, words
from reefshift.report.parts import Figure, later
from reefshift.report.words import few, percent

_TONES = {"+": 1.0, "(+)": 0.5, "?": 0.0, "0": 0.0, "(-)": -0.5, "-": -1.0}


def key(data: xr.Dataset) -> str:
    """A result that was stored without shares has the classical brackets."""
    likely = f"in at least {LIKELY:.0%} of stable draws" if "share" in data else "by a count of terms"
    return f"A bare sign holds in every stable system, and one in brackets {likely}. ? is ambiguous, and 0 is none."


def shares_of(data: xr.Dataset, prefix: str = "") -> Floats:
    return (
        data[f"{prefix}share"].values if "share" in data else np.full(data[f"{prefix}trusted"].shape, np.nan)
    )


def drawn(share: float) -> str:
    """A share of draws, which can never show that something always or never happens."""
    return percent(np.clip(share, 0.001, 0.999))


def graded(marks: ArrayLike, up: ArrayLike, down: ArrayLike) -> np.ndarray:
    """An unclear sign becomes `+?` or `-?` if two draws in three share it, or else `~`. With no draws it stays `?`."""
    marks, up, down = np.asarray(marks, str), np.asarray(up, float), np.asarray(down, float)
    finer = np.select([up >= 2 / 3, down >= 2 / 3, np.isfinite(up)], ["+?", "-?", "~"], "?")
    return np.where(marks == "?", finer, marks)


def graded_in(data: xr.Dataset) -> np.ndarray:
    return graded(data["trusted"], data.get("up", np.nan), data.get("down", np.nan))


def cell(sign: str, share: float) -> str:
    return f"{sign} {drawn(share)}" if sign.startswith("(") and not np.isnan(share) else sign


def cells(signs: np.ndarray, shares: Floats) -> np.ndarray:
    return np.vectorize(cell, otypes=[object])(signs.astype(object), shares)


def meaning(sign: str, share: float = np.nan) -> str:
    held = f", in {drawn(share)} of stable draws" if sign.startswith("(") and not np.isnan(share) else ""
    return words.MEANINGS[sign] + held


def response(sign: str, share: float = np.nan) -> parts.Response:
    return cell(sign, share), _TONES[sign], meaning(sign, share)


def sentences(network: Network, signs: Sequence[str], shares: Floats) -> list[str]:
    """One for each kind of response that occurs."""
    groups: dict[str, list[str]] = {sign: [] for sign in words.MEANINGS}
    for node, sign, share in zip(network.nodes, signs, shares, strict=True):
        held = f" ({drawn(share)})" if sign.startswith("(") and not np.isnan(share) else ""
        groups[sign].append(words.in_full(network, node) + held)
    said = {sign: meaning.capitalize() for sign, meaning in words.MEANINGS.items()}
    if np.isfinite(shares).any():
        said |= {sign: f"{said[sign]} (in this share of stable draws)" for sign in ("(+)", "(-)")}
    return [f"{said[sign]}: {few(names, 10)}." for sign, names in groups.items() if names]


def figure(network: Network, signs: np.ndarray) -> Figure:
    draw = later(parts.PLOTS, "sign_map", signs, network.nodes)
    width, height = parts.map_size(network)
    return Figure(
        "responses",
        "What a lasting rise in each part does",
        "Once the system has settled.",
        draw,
        (width, height + 0.5),
    )
