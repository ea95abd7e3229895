"""How far to trust a fit: how it forecast the later surveys, and the sites where it is in doubt."""

import numpy as np

from reefshift.fitting.view import skill
from reefshift.fitting.view.fit import Fit, Part
from reefshift.report.parts import Section, View, tidy
from reefshift.report.words import few, listing, percent

UNCONVERGED = "The fit did not converge: its search never settled, so its numbers may be well off."
_FEWEST_TESTS, _MOST_TOLD = 5, 2
_UNTESTED = "There are too few surveys to test the model's forecasts."


def part(fit: Fit) -> View:
    if "skill_n" not in fit.data:  # the earliest fits were not scored so
        return Part(findings=_doubted(fit), summary={"converged": fit.converged})
    tested = skill.table(fit.data, fit.score_labels)
    method = f"{skill.METHOD} {fit.hindcasts}" if tested else _UNTESTED
    by_ahead = (f"skill_ahead_{name}" for name in skill.MEASURES)
    return Part(
        findings=[_forecasts(fit), *_doubted(fit)],
        summary={"converged": fit.converged, "skill": skill.summary(fit.data)},
        sections=[Section("How well it forecasts", [method, *tested])],
        tidy={"skill": tidy(fit.data, *by_ahead, strip="skill_ahead_")},
    )


def _forecasts(fit: Fit) -> str:
    """Failures come first."""
    scores = {name: own for name, own in skill.scores_of(fit.data).items() if own.n >= _FEWEST_TESTS}
    names = [own for own in (fit.judged if scores.keys() & fit.judged else fit.quantities) if own in scores]
    if not (names := sorted(names, key=lambda name: not scores[name].failure(name))[:_MOST_TOLD]):
        return _UNTESTED
    alike: dict[str, list[str]] = {}
    for name in names:
        alike.setdefault(scores[name].comparison(), []).append(name)
    compared = " ".join(f"Its forecasts of {listing(own)} were {words}." for words, own in alike.items())
    held = (
        percent(scores[name].coverage) + (f" of those of {name}" if len(names) > 1 else "") for name in names
    )
    return (
        f"As a test, the model forecast later surveys from the earlier ones alone. {compared} Nine surveys in ten "
        f"should fall within the range that it forecast, and {listing(held)} did."
    )


def _doubted(fit: Fit) -> list[str]:
    names, doubts = np.array([name or "the site" for name in fit.names]), np.array(fit.doubts)
    said = [
        fit.doubted.format(sites=few(names[fit.order[doubts[fit.order] == reason]]), reason=reason)
        for reason in dict.fromkeys(filter(None, fit.doubts))
    ]
    thin = [f"{names[at]} ({fit.cautions[at]})" for at in fit.order if fit.cautions[at] and not doubts[at]]
    return [*said, f"The evidence is thin or odd at {few(thin)}."] if thin else said
