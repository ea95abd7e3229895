"""A `Choice` in words that need no glossary, and as a table."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from reefshift.ensembles.policies.view.choice import Choice
from reefshift.report.parts import Table
from reefshift.report.words import capital, few, listing, number, percent, quoted


def if_right(reading: str) -> str:
    return f"the assumption {quoted(reading)} is right"


@dataclass(frozen=True)
class Advice:
    choice: Choice
    risk: str
    """Such as `the chance of losing the kelp`."""
    horizon: str
    """Such as `in years 41 to 50`."""
    gain: str = "catch"
    money: Callable[[float], str] = number
    per: str = ""
    """What a cost is for, such as `a hectare each year`."""
    worth: str = ""
    """The name of the choice's `worth`."""
    supposing: Callable[[str], str] = if_right
    """A reading's name as a clause to follow `if`."""

    def lead(self) -> str:
        """The policy to lead with, and what it does to the risk and the gain."""
        choice = self.choice
        lead, name, risk = choice.lead, self._name(choice.lead), self._risk(choice.lead)
        if choice.level is not None:
            return self._against_the_level()
        if len(choice.names) == 1:
            return f"Under {name}, {self.risk} is {risk}."
        if lead == 0 and choice.safest is None:
            return f"Under {name}, {self.risk} is {risk}, and no other policy is clearly safer."
        if lead == 0:
            other = int(max(np.flatnonzero(choice.safer[:, 0]), key=lambda policy: choice.kept[policy, 0]))
            cuts = f"{self._name(other)} cuts that to {self._risk(other)}{self.and_keeps(other)}"
            return f"Under {name}, {self.risk} is {risk}. {cuts}."
        if choice.safer[lead, 0]:
            change = f"cuts {self.risk} from {self._risk(0)} to {risk}"
        elif choice.safer[0, lead]:
            return (
                f"{name} is the safest way to keep three quarters of the {self.gain}, but it raises {self.risk} from "
                f"{self._risk(0)} to {risk}."
            )
        else:
            change = f"does not clearly change {self.risk} ({risk}, against {self._risk(0)} now)"
        return f"{name} {change}{self.and_keeps(lead)}."

    def _against_the_level(self) -> str:
        choice = self.choice
        assert choice.level is not None
        lead, within = choice.lead, int(choice.within.sum())
        name, risk, limit = self._name(lead), self._risk(lead), f"{self.risk} within {choice.level * 100:g}%"
        if len(choice.names) == 1:
            return f"{name} {'keeps' if within else 'does not keep'} {limit}: it is {risk}."
        if not within:
            return f"No policy here keeps {limit}. {name} comes nearest, at {risk}{self.and_keeps(lead)}."
        if choice.rivals and choice.worst[lead] <= choice.level:
            limit += " under every assumption tried"
        there = f"It gives {risk}{self.and_keeps(lead)}."
        if choice.risk[lead, 2] > choice.level:
            there += " That is too near the limit to be sure."
        if within == 1:
            return f"Only {name} keeps {limit}. {there}"
        best = "costs least" if choice.costs[choice.within].any() else "is the safest"
        if choice.worth is not None or choice.reference is not None:
            best = f"gives the most {self.gain if choice.worth is None else self.worth}"
        return f"Of the {within} policies that keep {limit}, {name} {best}. {there}"

    def timing(self) -> str:
        """When the lead's risk is for, what it is compared with, and how things stand in ten years."""
        against = f", compared with {self._name(0)}" if self.choice.lead else ""
        return f"That is the risk {self.horizon}{against}. {self.soon()}".strip()

    def soon(self) -> str:
        choice, lead = self.choice, self.choice.lead
        if choice.early is None:
            return ""
        before, after = map(percent, choice.early[[0, lead], 0])
        if before == after:
            return (
                f"After ten years the risk is {after} {'either way' if lead else f'under {self._name(0)}'}."
            )
        return f"After ten years the risk is {after} instead of {before}."

    def price(self) -> str:
        if not (cost := self.choice.costs[self.choice.lead]) > 0:
            return ""
        return f"{self._name(self.choice.lead)} costs about {self.money(cost)} {self.per}".strip() + "."

    def safest(self) -> str:
        """What the safest policy would add and give up."""
        choice, best = self.choice, self.choice.safest
        if best is None:
            return "No other policy is clearly safer." if choice.lead and not choice.ties else ""
        only = choice.safer[:, choice.lead].sum() == 1
        said = f"Only {self._name(best)} is clearly safer" if only else f"The safest is {self._name(best)}"
        drawbacks = (
            [self._keeps(best)] if choice.kept[best, 0] < min(choice.kept[choice.lead, 0], 0.995) else []
        )
        if choice.costs[best] > choice.costs[choice.lead]:
            drawbacks.append(f"costs about {self.money(choice.costs[best])} {self.per}".strip())
        return f"{said}, at {self._risk(best)}{', but it ' if drawbacks else ''}{listing(drawbacks)}."

    def closure(self) -> str:
        """Where giving up all of the gain would be no safer than the lead."""
        choice, lead = self.choice, self.choice.lead
        for other in np.flatnonzero((choice.kept[:, 0] <= 0) & ~choice.safer[:, lead]).tolist():
            if other not in (0, lead):
                slower = ", works more slowly" if choice.safer_early[lead, other] else ""
                return f"{self._name(other)} is not clearly safer{slower} and {self._keeps(other)}."
        return self.safest()

    def soonest(self) -> str:
        """Where the next ten years favour another policy than the long run does."""
        choice = self.choice
        if choice.soonest is None or choice.early is None:
            return ""
        best, other = choice.soonest
        return (
            f"Over ten years {self._name(best)} does better than {self._name(other)}: "
            f"{percent(choice.early[best, 0])} against {percent(choice.early[other, 0])}."
        )

    def tempting(self) -> str:
        """Why a policy that looks better in the table does not lead."""
        choice, lead = self.choice, self.choice.lead
        if not choice.tempting:
            return ""
        best, cost = choice.tempting[0], choice.costs[choice.tempting[0]]
        reasons = {
            "its lower risk could be luck": not choice.safer[best, lead],
            "it could pass the limit": choice.within[lead] and not choice.within[best],
            f"it gives less {self.worth}": choice.within[best] and choice.worth is not None,
            f"it costs about {self.money(cost)} {self.per}".strip(): cost > choice.costs[lead],
        }
        but = listing(reason for reason, holds in reasons.items() if holds)
        also = f" (as with {self._names(choice.tempting[1:])})" if choice.tempting[1:] else ""
        return f"{self._name(best)} shows less risk and more {self.gain}{also}{', but ' if but else ''}{but}."

    def ties(self, but: Sequence[int] = ()) -> str:
        choice = self.choice
        if not (ties := [tie for tie in choice.ties if tie not in but]):
            return ""
        closures = [
            f" {self._name(tie)} {self._keeps(tie)}." for tie in ties if tie and choice.kept[tie, 0] <= 0
        ]
        tied = self._names([choice.lead, *ties])
        return (
            f"On risk it is a tie between {tied}: the gap is too small to be sure of.{''.join(closures[:1])}"
        )

    def doubt(self) -> str:
        """How bad the lead could be, and whether another assumption would change the choice."""
        choice, ours = self.choice, self.choice.lead
        worst, said = self._shown(choice.worst[ours]), []
        if worst != self._risk(ours):
            said.append(f"If our assumptions are wrong, the {self._risk(ours)} could be {worst}.")
        if self._urgent():
            said.append(self._instead(next(iter(choice.turns_on))))
        elif choice.turns_on:
            said.append(f"Under {len(choice.turns_on)} of the assumptions tried, another policy does better.")
        elif ours == 0 and choice.level is None and choice.safest is not None:
            said.append(f"The choice is yours: less risk, or more {self.gain}.")
        elif choice.rivals and len(choice.names) > 1:
            said.append("None of the other assumptions tried clearly changes the choice.")
        return " ".join(said)

    def alternatives(self) -> str:
        """What to choose under the assumptions that would change the choice, and that `doubt` does not name."""
        return " ".join(map(self._instead, list(self.choice.turns_on)[int(self._urgent()) :]))

    def _urgent(self) -> bool:
        """Whether the first assumption that changes the choice does so for safety."""
        there = next(iter(self.choice.turns_on.values()), None)
        return there is not None and bool(there.safer[there.lead, self.choice.lead])

    def _instead(self, reading: str) -> str:
        there, ours = self.choice.turns_on[reading], self.choice.lead
        risk = self._shown(max(there.risks[there.lead], 1e-9))  # no number of runs shows that it is none
        why = f"whose risk would then be {risk} against {self._shown(there.risks[ours])}"
        if not there.safer[there.lead, ours]:
            why = f"which would then give more {self.gain} at a risk of {risk}"
        return f"If {self.supposing(reading)}, choose {self._name(there.lead)}, {why}."

    def findings(self, meaning: str = "", price: str | None = None) -> list[str]:
        """To follow `lead`. `meaning` explains the risk, and `price` replaces the sentence on cost."""
        price, ties = self.price() if price is None else price, self.ties(self.choice.tempting)
        groups = (
            (self.timing(), meaning),
            (price, self.safest(), self.tempting(), ties, self.soonest()),
            (self.doubt(),),
            (self.alternatives(),),
        )
        return [" ".join(filter(None, group)) for group in groups if any(group)]

    def table(self) -> Table:
        choice, shown, columns = self.choice, self.choice.shown, {}
        if choice.early is not None:
            columns["In ten years"] = [percent(choice.early[row, 0]) for row in shown]
        columns[capital(self.horizon)] = list(map(self._risk, shown))
        if choice.reference is not None:
            columns[f"{capital(self.gain)} kept"] = [f"{choice.kept[row, 0]:.0%}" for row in shown]
        if choice.costs.any():
            columns[f"Cost {self.per}".strip()] = [self.money(choice.costs[row]) for row in shown]
        caption = capital(self.risk) + " under each policy"
        if left := [row for row in range(len(choice.names)) if row not in shown]:
            caption += f", leaving out {self._names(left)}, which another clearly beats"
        rows = zip((choice.names[row] for row in shown), *columns.values(), strict=True)
        return Table(caption, ["Policy", *columns], list(rows))

    def summary(self) -> dict[str, Any]:
        """For `--json`."""
        choice, names = self.choice, np.array(self.choice.names)
        return {
            "lead": choice.names[choice.lead],
            "safest": choice.names[choice.lead if choice.safest is None else choice.safest],
            "unbeaten": names[choice.unbeaten].tolist(),
            "ties": [choice.names[tie] for tie in choice.ties],
            "turns_on": list(choice.turns_on),
            "risk_level": choice.level,
        }

    def _name(self, policy: int) -> str:
        return quoted(self.choice.names[policy])

    def _names(self, policies: Sequence[int]) -> str:
        return few(map(self._name, policies))

    def _risk(self, policy: int) -> str:
        return self._shown(self.choice.risks[policy])

    def _shown(self, risk: float) -> str:
        """Near the level, a risk has the decimals that show which side it is on."""
        level = self.choice.level
        if level is None or abs(risk - level) >= 0.01 or risk in (0, level):
            return percent(risk)
        decimals = next((n for n in (1, 2, 3) if round(100 * risk, n) != round(100 * level, n)), 4)
        return f"{risk:.{decimals}%}"

    def and_keeps(self, policy: int) -> str:
        """What a policy does to the gain, to end a sentence."""
        choice = self.choice
        if choice.reference is None or policy == 0:
            return ""
        return f", {'and' if choice.kept[policy, 0] > 0.5 else 'but'} {self._keeps(policy)}"

    def _keeps(self, policy: int) -> str:
        choice, share = self.choice, self.choice.kept[policy, 0]
        whole = f"the {self.gain}" if choice.reference == 0 else f"the greatest {self.gain}"
        if share <= 0:
            return f"gives up all of the {self.gain}"
        if choice.reference == 0 and choice.richer[policy, 0]:
            rise = f"by {share - 1:.0%}" if share < 3 else f"to {share:,.1f} times as much"
            return f"raises the {self.gain} {rise}"
        return f"keeps {'all' if share >= 0.995 else percent(share)} of {whole}"
