"""What the surveys taught: each unknown before and after them, and those that they cannot separate."""

import itertools
from collections.abc import Sequence

import numpy as np

from reefshift.fitting.view import skill
from reefshift.fitting.view.estimates import Estimate, correlations, inseparable, titled, with_interval
from reefshift.fitting.view.fit import DRAWING, Fit, Part
from reefshift.fitting.view.sites import Sites
from reefshift.fitting.view.trust import UNCONVERGED
from reefshift.report.parts import Figure, Section, Table, View, later
from reefshift.report.words import capital, count, few, listing, number, percent

_MOST_NAMED, _MOST_DRAWN = 6, 24
_HUGE_ERROR = 2.0  # on the log scale: a usual survey is out by a factor of seven


def part(fit: Fit, more: Sequence[str | Figure | Table] = ()) -> View:
    """With `more` blocks, this goes in the report's technical part, which draws pairs only if some trade off."""
    told = [each for each in fit.estimates if each.role == "parameter"]
    listed = [each for each in fit.estimates if each.role != "site"]
    drawn = [each for each in listed if each.role != "other" and len(each.draws)][:_MOST_DRAWN]
    sampled = [each for each in told if len(each.draws)]
    groups = inseparable(sampled)
    trade_offs = [_trade_off(*group) for group in groups]
    changed: list[Table | Figure] = [*_table(listed), *_before_and_after(drawn)]
    pairs = _pairs(sampled, trade_offs) if trade_offs or not more else []
    return Part(
        findings=[*(_two_answers(each) for each in sampled if each.answers), *trade_offs][:1],
        summary={"inseparable": [[each.name for each in group] for group, _ in groups]},
        headline=_table(told),
        sections=[
            Section("What the surveys changed", [*changed, *more], bool(more)),
            Section("What the surveys cannot separate", pairs, bool(more)),
        ],
        advice=_opening(fit, told),
        heading="In brief",
    )


def _opening(fit: Fit, told: Sequence[Estimate]) -> str:
    if not fit.converged:
        return UNCONVERGED
    if lost := [own.name for own in fit.quantities.values() if own.error > _HUGE_ERROR]:
        return f"The model comes nowhere near the surveys of {listing(lost)}, so do not rely on its numbers."
    where = f" at {count(len(fit.names), 'site')}" if len(fit.names) > 1 else ""
    said = [f"The model was fitted to {count(fit.visits, 'survey')} of {few(fit.quantities)}{where}."]
    learnt, vague = ([each.label for each in told if each.informed == wanted] for wanted in (True, False))
    if learnt:
        said.append(f"The surveys narrow down {_named(learnt)}.")
    if vague:
        who = "They" if learnt else "The surveys"
        said.append(f"{who} say little about {_named(vague)}, so that rests mostly on what was assumed.")
    if pressed := [each.label for each in told if each.pressed and not each.may_be_zero]:
        said.append(f"They point to values outside the range that was allowed for {few(pressed)}.")
    elif any(score.failure(name) for name, score in skill.scores_of(fit.data).items() if name in fit.judged):
        said.append("But the model failed a test of its forecasts.")
    return " ".join(said)


def _named(labels: Sequence[str]) -> str:
    return listing(labels) if len(labels) <= _MOST_NAMED else few(labels)


def _two_answers(each: Estimate) -> str:
    low, high = each.answers
    return (
        f"Two separate answers fit: {each.label} is near {number(np.median(low))} "
        f"(a {percent(len(low) / len(each.draws))} chance) or near {number(np.median(high))}."
    )


def _trade_off(group: list[Estimate], correlation: float) -> str:
    labels = [each.label for each in group]
    if len(group) > 2:
        return f"The surveys cannot separate {few(labels)}: a change in one can be made up by the others."
    change = "both are higher" if correlation > 0 else "one is higher and the other lower"
    return (
        f"The surveys cannot separate {labels[0]} from {labels[1]}: the model fits about as well if {change}. "
        "Measuring either one directly would narrow down the other."
    )


def _table(estimates: Sequence[Estimate]) -> list[Table]:
    rows = [
        [
            each.title,
            " to ".join(map(number, each.given)),
            with_interval(each.points),
            f"presses on the {each.pressed} end" if each.pressed else each.verdict,
        ]
        for each in estimates
    ]
    caption = "Estimates, each with a range that has a 9 in 10 chance of holding the true value"
    return [Table(caption, ["Unknown", "Before the surveys", "After them", "Verdict"], rows)] if rows else []


def _before_and_after(drawn: Sequence[Estimate]) -> list[Figure]:
    if not drawn:
        return []
    across = 2 if len(drawn) == 4 else min(len(drawn), 3)
    caption = "Where the blue is no narrower than the orange, the surveys taught nothing."
    draw = later(DRAWING, "before_and_after", drawn, across)
    size = (8.4, 0.7 + 1.6 * -(-len(drawn) // across))
    return [Figure("prior_and_posterior", "Each unknown before and after the surveys", caption, draw, size)]


def _pairs(estimates: Sequence[Estimate], trade_offs: Sequence[str]) -> list[str | Figure]:
    if len(estimates) < 2:
        return []
    together = correlations(estimates)
    pairs = sorted(itertools.combinations(range(len(estimates)), 2), key=lambda pair: -abs(together[pair]))
    figures = [
        Figure(
            f"{estimates[a].name}_and_{estimates[b].name}",
            f"Values that fit: {estimates[a].label} against {estimates[b].label}",
            f"Each dot is a draw from the posterior. Their correlation is {together[a, b]:.2f}.",
            later(DRAWING, "pair", estimates[a], estimates[b]),
        )
        for a, b in pairs[:2]
    ]
    none = "None is left vague only because others can make up for it. These are the most closely tied."
    return [*(trade_offs or [none]), *figures]


def of_each_site(sites: Sites) -> list[str | Figure | Table]:
    """The unknowns in which sites differ."""
    data = sites.own_unknowns
    names, prior, posterior = (data[f"unknown{key}"].values for key in ("", "_prior", "_posterior"))
    titles = list(map(titled, data["unknown_label"].values.tolist(), data["unknown_unit"].values.tolist()))
    moved = ((data["unknown_spread"] < 0.8) | (abs(data["unknown_shift"]) > 0.5)).values.sum(axis=0)
    typical = np.median(posterior, axis=0)
    rows = [
        [title, with_interval(prior[at]), with_interval(typical[at]), f"{moved[at]:,} of {len(posterior):,}"]
        for at, title in enumerate(titles)
    ]
    figures = [
        Figure(
            f"fitted_{name}",
            capital(titles[at]),
            "",
            later(DRAWING, "by_site", prior[at], posterior[:, at], sites.compared[name]),
            (4.8, 2.4),
        )
        for at, name in enumerate(names.tolist())
        if name in sites.compared and data["unknown_pooled"].values[at]
    ]
    heads = ["Unknown", "Before the surveys", "At a typical site", "Sites where it moved"]
    return [
        "Each site also has values of its own. Each mark below is a site's median and middle 90% today, and the band "
        "is what was assumed before any survey. A value has moved if it narrowed by a fifth, or shifted by half of "
        "its standard deviation before the surveys.",
        *figures,
        Table("What runs start from: median and middle 90%", heads, rows),
    ]
