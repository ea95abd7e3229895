"""The fit through the data at each site, and on into the future where there is one."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from reefshift.fitting.view.fit import DRAWING, Fit, Part
from reefshift.report.outlooks import Outlook, outlooks
from reefshift.report.parts import Figure, Section, Table, View, Widget, later
from reefshift.report.words import capital

_MOST_PANELS, _MOST_PICKED = 12, 200


def part(fit: Fit, futures: Callable[[int], Mapping[str, str]] | None = None) -> View:
    """`futures` gives a site's sentence for each policy. With it the reader picks a site and a policy."""
    names, total = list(fit.quantities), len(fit.names)
    pictured = fit.order[: 4 // len(names[:2])]
    cells = [(name, site) for name in names[:2] for site in pictured]
    draw = later(DRAWING, "courses", fit, cells, min(len(pictured), 2), 2)
    picture = Figure("fit", "The model and the surveys", _caption(fit, len(pictured)), draw, (4.8, 3.9))
    plots: Sequence[Figure | Widget] = []
    if futures:
        plots = [_picker(fit, name, futures) for name in names if f"outlook_{name}" in fit.data]
    elif len(cells) < len(names) * total:
        plots = [_panels(fit, name, f"fit_{at + 1}") for at, name in enumerate(names[:_MOST_PANELS])]
    return Part(sections=[Section("Each site through time", [*plots, *_notes(fit)])], picture=picture)


def _caption(fit: Fit, shown: int) -> str:
    line = "the fitted model, run from its start with no correction on the way"
    if fit.filtered:
        line = "the model's best estimate at each time, from the surveys up to then"
    cut = f" {shown} of the {len(fit.names):,} sites are shown." if shown < len(fit.names) else ""
    return f"The line is {line}.{cut}"


def _panels(fit: Fit, name: str, figure: str) -> Figure:
    shown = fit.order[:_MOST_PANELS]
    across = min(len(shown), 3)
    draw = later(DRAWING, "courses", fit, [(name, site) for site in shown], across)
    size = (8.4, 1.2 + 1.6 * -(-len(shown) // across) + (len(shown) == 1))
    return Figure(figure, f"The model and the surveys of {name}", _caption(fit, len(shown)), draw, size)


def _picker(fit: Fit, name: str, futures: Callable[[int], Mapping[str, str]]) -> Widget:
    def outlook(site: int) -> Outlook:
        track, said = fit.track(name, site), list(futures(site).values())
        ahead = track.ahead or [track.surveyed[:0]] * len(said)
        return Outlook(fit.names[site], track.surveys, ahead, track.surveyed, said)

    shown, quantity = fit.order[:_MOST_PICKED], fit.quantities[name]
    cut = " The sites left out are in outlooks.csv." if len(shown) < len(fit.names) else ""
    widget = outlooks(
        f"site_{name}",
        list(map(outlook, shown)),
        label=quantity.label,
        caption="Dots are surveys. Bands hold 90% of what a survey would find: grey given the surveys up to each "
        f"year, and blue ahead.{cut}",
        choices=list(futures(0)),
        offset=quantity.offset if quantity.logged else 0,
    )
    return replace(widget, still=_panels(fit, name, f"site_{name}"))


def _notes(fit: Fit) -> list[Table]:
    notes = ["; ".join(filter(None, own)) for own in zip(fit.doubts, fit.remarks, fit.cautions, strict=True)]
    rows = [[fit.names[site], capital(notes[site])] for site in fit.order if notes[site]]
    return [Table("Notes on the sites", ["Site", "Note"], rows)] if rows and len(notes) > 1 else []
