"""What a comparison of policies under several readings shows, in plain sentences."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from reefshift.core.arrays import Floats, Ints
from reefshift.ensembles.policies.gains import gaining
from reefshift.report.parts import settings_of
from reefshift.report.words import count, number, percent

_APART = 0.01
_WORTH_SAYING = 0.001  # of the payoff


def quoted(name: object) -> str:
    return f"“{name}”"


def spread(values: Floats) -> str:
    low, high = percent(np.fmin.reduce(values)), percent(np.fmax.reduce(values))
    return low if low == high else f"{low} to {high}"


@dataclass(frozen=True)
class Standings:
    """`risk` is what to call the risk, and `gain` what the policies are to give most of."""

    data: xr.Dataset
    risk: str
    gain: str = ""
    kind: str = ""
    """Such as "named ", where other policies were tried too."""

    @property
    def risks(self) -> Floats:
        """(reading, policy)"""
        return self.data["reading_risk"].values[..., 0]

    @property
    def names(self) -> list[str]:
        return self.data["policy"].values.tolist()

    @property
    def level(self) -> float:
        return settings_of(self.data)["risk_level"]

    @property
    def worst(self) -> Floats:
        """Each policy's risk in its worst reading. One with no sound run there counts as certain to fail."""
        return np.nan_to_num(self.risks, nan=1).max(axis=0)

    @property
    def gains(self) -> Floats:
        known = gaining(self.data)
        return np.nan_to_num(self.data["policy_gain"].values[:, 0] if known else -self.worst, nan=-np.inf)

    @property
    def choice(self) -> int:
        """The most gain among the policies that are always within the level, or else the best at its worst."""
        safe = self.worst <= self.level
        return int(
            np.where(safe if safe.any() else self.worst == self.worst.min(), self.gains, -np.inf).argmax()
        )

    @property
    def bolder(self) -> int:
        """The most gain within the level as given, if that is more than the choice has, and else the choice."""
        gains = np.where(self.risks[0] <= self.level, self.gains, -np.inf)
        return (
            int(gains.argmax())
            if gaining(self.data) and gains.max() > self.gains[self.choice]
            else self.choice
        )

    def advice(self) -> str:
        chosen, level, many = self.choice, f"{self.level * 100:g}%", len(self.risks) > 1
        name, worst, safe = quoted(self.names[chosen]), percent(self.worst[chosen]), self.worst <= self.level
        always = " in every reading" if many else ""
        if len(self.names) == 1:
            return f"{name} {'keeps' if safe[0] else 'does not keep'} {self.risk} within {level}{always}."
        if not safe.any():
            best = f"does best in its worst reading, at {worst}" if many else f"is the safest, at {worst}"
            return f"No {self.kind}policy keeps {self.risk} within {level}{always}: {name} {best}."
        close = (
            ", though narrowly" if self.data["reading_risk"].values[:, chosen, 2].max() > self.level else ""
        )
        if safe.sum() == 1:
            return f"Of the {self.kind}policies, only {name} keeps {self.risk} within {level}{always}{close}."
        most = f"gives the most {self.gain}" if gaining(self.data) else "is the safest"
        return (
            f"Of the {safe.sum()} {self.kind}policies that keep {self.risk} within "
            f"{level}{always}, {name} {most}{close}."
        )

    def across(self, policy: int) -> str:
        """Such as `80%, or 19% to 88% across 7 readings`."""
        own, every = percent(self.risks[0, policy]), spread(self.risks[:, policy])
        if len(self.risks) == 1:
            return own
        readings = count(len(self.risks), "reading")
        return (
            f"{own} in all {readings}" if own == every else f"{own} as given, and {every} across {readings}"
        )

    def best_at_worst(self) -> str:
        """Unless the advice has said so."""
        best = int(np.where(self.worst == self.worst.min(), self.gains, -np.inf).argmax())
        if len(self.risks) == 1 or len(self.names) == 1 or self.worst.min() > self.level:
            return ""
        return f"{quoted(self.names[best])} does best in its worst reading, at {percent(self.worst[best])}."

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
        clear, lower = (
            self.data["reading_safer"].values > 0,
            self.risks[:, :, None] < self.risks[:, None] - _APART,
        )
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
            return f"Measuring any one of {count(len(value), 'unknown')} would not clearly raise {payoff}."
        best = int(np.where(clear, value[:, 0], -np.inf).argmax())
        gain = f" by {number(100 * value[best, 0] / blind, 2)}%" if blind > 0 else ""
        return (
            f"The unknown most worth measuring is {self.data['measurement'].values[best]}: choosing the policy once "
            f"that is known would raise {payoff}{gain}."
        )
