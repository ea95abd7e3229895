"""Each site's surveys at a glance."""

from collections.abc import Callable

from htmltools import Tag, tags

from reefshift.app import parts
from reefshift.app.charts import ChartLine, chart
from reefshift.app.data.history import years_at
from reefshift.app.data.reading import SurveyPreview
from reefshift.report.style import BLUE, KELP, PURPLE
from reefshift.report.words import count

_MOST_SITES = 200


def series(seen: SurveyPreview, plainly: Callable[[str], str]) -> Tag:
    assert seen.visits is not None
    visits, years = seen.visits, seen.visits.index.unique("year")
    counted, weighed = (
        seen.surveys.get("kelp_unit") == "count",
        seen.surveys.get("urchin_unit", "count") != "count",
    )
    looks = {
        "urchins": ("Urchins, g per m²" if weighed else "Urchins per m²", 1, PURPLE),
        "kelp": ("Kelp per m²", 1, KELP) if counted else ("Kelp, % cover", 100, KELP),
        "lobsters": ("Lobsters per m²", 1, BLUE),
    }

    def card(site: str) -> Tag:
        charts = (
            chart(
                label,
                [
                    ChartLine(
                        (factor * visits.loc[site, name].dropna()).reset_index().to_numpy(), colour, dots=True
                    )
                ],
                (200, 100),
                span=(years.min(), years.max()),
                marks=years_at(seen, site),
            )
            for name, (label, factor, colour) in looks.items()
            if name in visits
        )
        return tags.div(tags.h3(site), tags.div(*charts, class_="pair"), class_="site-card")

    cut = f" The first {_MOST_SITES} sites are drawn." if len(seen.sites) > _MOST_SITES else ""
    span = " to ".join(dict.fromkeys(map(str, (years.min(), years.max()))))
    return parts.panel(
        f"{count(len(seen.sites), 'site')}, {span}",
        parts.cautions("read", list(dict.fromkeys(map(plainly, seen.warnings)))),
        tags.div(
            *map(card, seen.sites[:_MOST_SITES]),
            class_="site-cards scroll",
            tabindex="0",
            role="region",
            aria_label="Each site's surveys",
        ),
        tags.p(
            f"Each dot is a year's mean, and a dashed line is past work. Scales differ between sites.{cut}",
            class_="hint",
        ),
        parts.fold("steps", "How the table was read", parts.bullets(map(plainly, seen.steps)))
        if seen.steps
        else None,
    )
