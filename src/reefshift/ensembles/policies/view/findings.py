"""What a comparison of policies under several readings shows, beyond the advice."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from reefshift.core.arrays import Floats, Ints
from reefshift.core.risk_level import chosen_level
from reefshift.ensembles.policies.view.advice import Advice
from reefshift.ensembles.policies.view.choice import Choice
from reefshift.report.parts import settings_of
from reefshift.report.words import count, number, percent, quoted

_APART = 0.01
_WORTH_SAYING = 0.001  # of the payoff


def spread(values: Floats) -> str:
    low, high = percent(np.fmin.reduce(values)), percent(np.fmax.reduce(values))
    return low if low == high else f"{low} to {high}"


def choice_of(data: xr.Dataset, cost: Floats | None = None) -> Choice:
    """The choice in a labelled comparison of policies."""
    risks, readings = data["reading_risk"].values, data["reading"].values.tolist()
    gains = data["reading_gain"].values if "reading_gain" in data else [None] * len(risks)
    early, gain = (
        data[name].values if name in data else None for name in ("policy_early_risk", "policy_gain")
    )
    return Choice(
        data["policy"].values.tolist(),
        risks[0],
        early,
        gain,
        cost,
        chosen_level(settings_of(data)),
        rivals={name: (risk, own) for name, risk, own in list(zip(readings, risks, gains, strict=True))[1:]},
    )


@dataclass(frozen=True)
class Standings:
    data: xr.Dataset
    told: Advice

    @property
    def risks(self) -> Floats:
        """(reading, policy)"""
        return self.data["reading_risk"].values[..., 0]

    @property
    def names(self) -> list[str]:
        return self.data["policy"].values.tolist()

    @property
    def choice(self) -> int:
        return self.told.choice.lead

    def turns_on(self) -> str:
        """The readings that clearly reverse a pair of policies. The pair with the safer member leads."""
        if len(self.risks) == 1 or len(self.names) == 1:
            return ""
        if not len(self.flips):
            return "No reading clearly reverses the order of two policies by risk."
        risks = self.risks
        reading, now, then = min(
            self.flips, key=lambda f: (risks[0, f[2]], risks[f[0], f[1]] - risks[f[0], f[2]])
        )
        others = len(np.unique(self.flips[:, 0])) - 1
        return (
            f"The ranking turns on {quoted(self.data['reading'].values[reading])}"
            f"{' and ' + count(others, 'other reading') if others else ''}: there {quoted(self.names[now])} beats "
            f"{quoted(self.names[then])}, {self._pair(reading, now, then)}; as given, it is {self._pair(0, now, then)}."
        )

    @property
    def flips(self) -> Ints:
        """Rows of a reading, the policy that is safer there, and the one that is safer as given.

        On at least one side the gap is well past the error from the runs.
        """
        clear = self.data["reading_safer"].values > 0
        lower = self.risks[:, :, None] < self.risks[:, None] - _APART
        return np.argwhere(lower & lower[0].T & (clear | clear[0].T))

    def _pair(self, reading: int, one: int, other: int) -> str:
        return f"{percent(self.risks[reading, one])} against {percent(self.risks[reading, other])}"

    def worth_measuring(self, payoff: str) -> str:
        """`payoff` names what the value is counted in."""
        if "information_value" not in self.data or not self.data.sizes["measurement"] or len(self.names) == 1:
            return ""
        value, blind = self.data["information_value"].values, float(self.data["information_blind"])
        clear = (value[:, 1] > 0) & (value[:, 0] > _WORTH_SAYING * abs(blind))
        if not clear.any():
            which = (
                f"any one of the {len(value):,} uncertain values" if len(value) > 1 else "the uncertain value"
            )
            return f"Knowing {which} before choosing would not clearly raise {payoff}."
        best = int(np.where(clear, value[:, 0], -np.inf).argmax())
        gain = f" by {number(100 * value[best, 0] / blind, 2)}%" if blind > 0 else ""
        return (
            f"The unknown most worth measuring is {self.data['measurement'].values[best]}: choosing the policy once "
            f"that is known would raise {payoff}{gain}."
        )
