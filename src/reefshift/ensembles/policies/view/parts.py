"""The tables and figures that every comparison of policies has."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from reefshift.ensembles.policies.view.findings import Standings
from reefshift.report.parts import Figure, Table, later
from reefshift.report.words import capital, count, interval, number, percent

DRAWING = "reefshift.ensembles.policies.view.drawing"
_MOST_DRAWN, _MOST_LISTED, _MOST_FLIPS = 12, 8, 40


def picture(standings: Standings) -> Figure:
    told = standings.told
    choice, many = told.choice, len(standings.risks) > 1
    caption = "A dot is our estimate, and its bar shows how far other assumptions move it. " if many else ""
    caption += "" if choice.level is None else "The dotted line is the risk that you accept."
    shown = np.sort(list(dict.fromkeys([0, *choice.shown]))[:_MOST_DRAWN])
    return Figure(
        "risk_by_policy",
        f"{capital(told.risk.removeprefix('the '))} {told.horizon}",
        caption.strip(),
        later(DRAWING, "ranges", standings, shown),
        (4.8, 0.7 + 0.3 * len(shown)),
    )


def trade_off(name: str, title: str, gain: xr.DataArray, risk: xr.DataArray, level: float | None) -> Figure:
    caption = "Better policies lie low and to the right."
    caption += "" if level is None else " The dotted line is the risk that you accept."
    return Figure(
        name, title, caption, later("reefshift.report.charts", "trade_off", gain, risk, level), (4.8, 3.8)
    )


def course(name: str, values: xr.DataArray, *, share: bool = False) -> Figure:
    """`values` is (policy, time)."""
    values = values[:_MOST_DRAWN]
    size = (4.8, 2.5 + 0.18 * -(-len(values) // 2))
    return Figure(
        f"{name}_through_time", capital(values.long_name), "", later(DRAWING, "lines", values, share), size
    )


def by_reading(values: xr.DataArray, caption: str) -> Table:
    """`values` is (reading, policy, bound)."""
    rows = zip(values["policy"].values.tolist(), values.values[..., 0].T, strict=True)
    return Table(
        caption, ["Policy", *values["reading"].values], [[name, *map(percent, row)] for name, row in rows]
    )


def readings(standings: Standings) -> list[str | Table]:
    """Nothing, if there is only the scenario's own."""
    data, names = standings.data, standings.names
    if data.sizes["reading"] == 1:
        return []
    risk = data["reading_risk"]
    error = np.nan_to_num(np.abs(risk.values[1:, :, 1:] - risk.values[1:, :, :1])).max()
    columns = ("reading", "reading_assumes", "reading_source")
    flips = [
        [str(data["reading"].values[reading]), names[now], names[then]]
        for reading, now, then in standings.flips[:_MOST_FLIPS]
    ]
    return [
        "A reading is a rival set of assumptions that the evidence allows. None is known to be the true one, and the "
        f"truth may lie outside them all. Each rival got {count(int(data['reading_runs'][1]), 'run')} of every policy, "
        f"so its figures are within {number(100 * error, 1)} points of what more runs would give.",
        by_reading(risk, f"{capital(risk.long_name)} under each reading"),
        *filter(None, [standings.turns_on()]),
        Table(
            "The readings",
            ["Reading", "What it assumes", "Why"],
            [list(row) for row in zip(*(data[name].values[1:].tolist() for name in columns), strict=True)],
        ),
        *(
            [Table("Orders that a reading reverses", ["Reading", "Safer there", "Safer as given"], flips)]
            if flips
            else []
        ),
    ]


def information(data: xr.Dataset, payoff: str) -> list[str | Table]:
    if not data.sizes.get("measurement") or data.sizes["policy"] == 1:
        return []
    value, blind = data["information_value"].values, float(data["information_blind"])
    if not blind > 0:
        return []
    rows = [
        [
            capital(str(data["measurement"].values[row])),
            interval(100 * value[row] / blind, lambda x: f"{x:.1f}"),
        ]
        for row in np.argsort(-np.nan_to_num(value[:, 0]), kind="stable")[:_MOST_LISTED]
    ]
    return [
        f"The value of information is the rise in {payoff} if the policy could be picked after learning one thing: "
        "which fifth of its range a parameter lies in, or whether a reading holds, at even odds. The cost of the "
        "policies and of the measurement is left out.",
        Table("Value of information, with 95% intervals from the runs", ["Unknown", "Rise, %"], rows),
    ]


def summary(data: xr.Dataset, key: str) -> tuple[Mapping[str, Any], list[dict[str, Any]]]:
    """The JSON of the readings, whose risks are under `key`, and what each policy's entry gains."""
    if "reading_risk" not in data:
        return {}, [{} for _ in data["policy"]]
    risks = data["reading_risk"].values[..., 0]
    whole: dict[str, Any] = {
        "readings": [
            {"name": name, key: row} for name, row in zip(data["reading"].values, risks, strict=True)
        ]
    }
    if "information_value" in data:
        pairs = zip(data["measurement"].values.tolist(), data["information_value"].values[:, 0], strict=True)
        whole["value_of_information"] = dict(pairs)
    return whole, [{"range": [np.fmin.reduce(own), np.fmax.reduce(own)]} for own in risks.T]
