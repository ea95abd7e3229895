"""What changed when surveys were added."""

import numpy as np

from reefshift.fitting.view.fit import Part
from reefshift.fitting.view.sites import Sites
from reefshift.report.parts import Section, Table, View
from reefshift.report.words import chance, count, few, listing, quoted


def part(sites: Sites) -> View:
    if "change_year" not in sites.data:
        return Part()
    year = sites.data["change_year"].item()
    bounds = [sites.data[f"change_risk_{when}"].values for when in ("before", "now")]
    before, now = (own[:, 0] for own in bounds)
    move, error = np.abs(now - before), np.hypot(*((own[:, 2] - own[:, 1]) / 2 for own in bounds))
    clear = (move > error) & sites.advised
    moved = [at for at in np.argsort(-move, kind="stable").tolist() if clear[at]]
    rows = [[sites.names[at], chance(before[at]), chance(now[at])] for at in moved]
    said = f"The new surveys have not clearly moved any site's chance of {sites.loss} in {year}."
    if moved:
        moves = few(f"{name} (from {old} to {new})" for name, old, new in rows)
        said = f"With the new surveys, the chance of {sites.loss} in {year} has moved at {moves}."
    keys = ("site", "risk_before", "risk_now", "year", "moved")
    order = dict.fromkeys([*moved, *sites.order.tolist()])
    values = ((sites.names[at], before[at], now[at], year, at in moved) for at in order)
    records = [dict(zip(keys, own, strict=True)) for own in values]
    caption = f"Chance of a {sites.state} in {year} under {quoted(sites.policies[0])}, where it moved"
    sections = [Section("What changed", [Table(caption, ["Site", "Before", "Now"], rows)])] if moved else []
    findings = [said, *_last_forecast(sites)] if sites.advised.any() else _last_forecast(sites)
    return Part(findings=findings, summary={"changes": records}, sections=sections)


def _last_forecast(sites: Sites) -> list[str]:
    """How many of the visits that the earlier result had forecast fell within its band."""
    data, held, missed_at = sites.data, [], set()
    for name in (name for name in sites.quantities if f"change_forecast_{name}" in data):
        band, seen = data[f"change_forecast_{name}"].values, data[f"visit_{name}"].values
        if (known := np.isfinite(seen + band[:, 0])).any():
            rounding = 1e-6 * np.abs(seen)
            missed = known & ((seen + rounding < band[:, 0]) | (seen - rounding > band[:, 2]))
            held.append(f"{known.sum() - missed.sum()} of {count(int(known.sum()), 'new survey')} of {name}")
            missed_at.update(data["visit_site"].values[missed].tolist())
    where = f" They missed at {few(sites.names[at] for at in sorted(missed_at))}." if missed_at else ""
    said = f"The last report's ranges, meant to hold nine surveys in ten, held {listing(held)}.{where}"
    return [said] if held else []
