"""What several screens show. Text goes through htmltools, which escapes it."""

from collections.abc import Collection, Iterable

from htmltools import Tag, TagChild, tags

from reefshift.report.parts import Table


def panel(title: str, *children: TagChild) -> Tag:
    return tags.section(tags.h2(title), *children, class_="panel")


def empty(title: str, words: str, *children: TagChild) -> Tag:
    """A screen that has nothing to show yet says what would fill it."""
    return tags.section(tags.h2(title), tags.p(words), *children, class_="panel empty")


def go_to(screen: str, label: str, kind: str = "btn-primary") -> Tag:
    return tags.button(label, type="button", data_screen=screen, class_=f"btn {kind}")


def fold(name: str, summary: str, *children: TagChild, unfolded: bool = False) -> Tag:
    return tags.details(tags.summary(summary), *children, id=f"fold-{name}", open=unfolded)


def bullets(sentences: Iterable[str]) -> Tag:
    return tags.ul(*map(tags.li, sentences))


def cautions(name: str, warnings: Collection[str]) -> Tag | None:
    """The first two in sight, and the rest folded."""
    if not warnings:
        return None
    first, rest = list(warnings)[:2], list(warnings)[2:]
    more = fold(name, f"{len(rest)} more to check", bullets(rest)) if rest else None
    return tags.div(bullets(first), more, class_="caution")


def table(shown: Table, sites: Collection[str] = (), colours: Iterable[str] = ()) -> Tag:
    """A row that is headed by one of `sites` can be clicked. `colours` mark the rows, in order."""
    aligned, marks = ["number" if numeric else None for numeric in shown.numeric()], iter(colours)

    def heading(name: str) -> Tag:
        mark = (
            tags.span(class_="swatch", style=f"background: {colour}") if (colour := next(marks, "")) else None
        )
        label = tags.button(name, type="button", data_site=name) if name in sites else name
        return tags.th(mark, label, scope="row")

    columns = (
        tags.th(name, scope="col", class_=own) for name, own in zip(shown.columns, aligned, strict=True)
    )
    rows = (
        tags.tr(
            heading(row[0]),
            *(tags.td(cell, class_=own) for cell, own in zip(row[1:], aligned[1:], strict=True)),
        )
        for row in shown.rows
    )
    whole = tags.table(tags.caption(shown.caption), tags.thead(tags.tr(*columns)), tags.tbody(*rows))
    return tags.div(whole, class_="scroll", tabindex="0", role="region", aria_label=shown.caption)


def repeating(name: str, command: str, folder: object) -> Tag:
    return fold(
        name,
        "The command that repeats this",
        tags.p(f"Run it in {folder}", class_="hint"),
        tags.pre(command, class_="command"),
    )
