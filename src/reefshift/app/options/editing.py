"""The forms of one option and of the budget, to and from an `OptionSet`."""

import itertools
from dataclasses import replace

from htmltools import Tag, tags

from reefshift.app import forms
from reefshift.app.forms import FieldError, FormEdit, box, button, field, menu, side_by_side
from reefshift.app.options.choices import KINDS, OptionAction, OptionSet, SiteOption
from reefshift.core.errors import InputError
from reefshift.fitting.view.sites import Sites
from reefshift.reef.assess.brief.study import WITHIN_BUDGET
from reefshift.report.words import chance

MOST_OPTIONS, _MOST_ACTIONS = 6, 12


def option_form(options: OptionSet, place: int, sites: Sites) -> Tag:
    option = options.options[place]
    actions = (_action(options, at, each, len(option.actions) > 1) for at, each in enumerate(option.actions))
    return forms.form(
        "option",
        tags.input(type="hidden", name="place", value=str(place)),
        field("name", "Name", box(option.name)),
        _sites(options, option, sites),
        *actions,
        tags.div(
            button("Add an action", "add-action", disabled=len(option.actions) >= _MOST_ACTIONS),
            button("Delete this option", "delete", "btn-link") if len(options.options) > 1 else None,
            class_="buttons",
        ),
        tags.p(
            "Amounts and costs are for each time. They start as placeholders: give your own.", class_="hint"
        ),
    )


def _sites(options: OptionSet, option: SiteOption, sites: Sites) -> Tag:
    rows = {name: at for at, name in enumerate(sites.names)}

    def row(at: int, name: str) -> Tag:
        area = box(options.areas[name])
        area.attrs.update(
            {"name": f"area_{at}", "id": f"field-area_{at}", "aria-label": f"Hectares at {name}"}
        )
        advised = name in rows and sites.advised[rows[name]]
        risk = chance(sites.risks[rows[name], 0, -1]) if advised else "no fit"
        return tags.div(
            forms.tick("sites", name, name in option.sites),
            tags.span(risk),
            area,
            forms.problem(f"area_{at}"),
        )

    every, none = (
        tags.button(label, type="button", data_tick=label.lower(), class_="btn btn-link")
        for label in ("All", "None")
    )
    return forms.group(
        "sites",
        "Where",
        tags.div(
            tags.span(every, none), tags.span("Barren risk"), tags.span("Hectares"), class_="site-heads hint"
        ),
        tags.div(*itertools.starmap(row, enumerate(options.areas)), class_="site-ticks"),
    )


def _action(options: OptionSet, at: int, action: OptionAction, removable: bool) -> Tag:
    kind, lasting = KINDS[action.kind], action.kind == "fishing"
    return tags.fieldset(
        tags.input(type="hidden", name="was", value=action.kind),
        field(
            f"kind_{at}",
            f"Action {at + 1}",
            menu({key: KINDS[key].label for key in options.kinds}, action.kind),
        ),
        side_by_side(
            field(f"amount_{at}", kind.amount, box(float(action.amount))),
            None if lasting else field(f"price_{at}", kind.price, box(float(action.price))),
        ),
        tags.div(
            field(f"first_{at}", "From", menu(map(str, options.years), action.first)),
            field(f"last_{at}", "Until", menu(map(str, options.years), action.last)),
            None if lasting else field(f"every_{at}", "Every", menu(_EVERY, action.every)),
            class_="fields thirds",
        ),
        button("Remove", f"remove-{at}", "btn-link", aria_label=f"Remove action {at + 1}")
        if removable
        else None,
        class_="action",
    )


_EVERY = {"1": "year"} | {str(years): f"{years} years" for years in (2, 3, 4, 5, 10)}


def with_edit(options: OptionSet, edit: FormEdit) -> tuple[OptionSet, bool]:
    """Also whether the form must be drawn again."""
    place = edit.whole("place", 0, len(options.options) - 1)
    if edit.pressed == "delete":
        return options.with_option(place, None), True
    name, others = edit.text("name"), options.with_option(place, None).names
    if not 0 < len(name) <= 120 or name in (*others, WITHIN_BUDGET):
        raise FieldError("name", "Give it a name of its own, of up to 120 letters.")
    if not (sites := tuple(site for site in options.areas if site in edit.fields.get("sites", ()))):
        raise FieldError("sites", "Tick at least one site.")
    areas = {site: edit.number(f"area_{at}", 1e-4, 1e8) for at, site in enumerate(options.areas)}
    before = [(at, kind) for at, kind in enumerate(edit.fields["was"]) if edit.pressed != f"remove-{at}"]
    actions = [_read_action(options, edit, at, was) for at, was in before]
    if edit.pressed == "add-action":
        actions.append(options.new_action("plant"))
    reshaped = [action.kind for action in actions] != list(edit.fields["was"])
    edited = replace(options, areas=areas, notes=()).with_option(
        place, SiteOption(name, sites, tuple(actions))
    )
    return edited, reshaped


def _read_action(options: OptionSet, edit: FormEdit, at: int, was: str) -> OptionAction:
    kind, years = edit.text(f"kind_{at}"), options.years
    if kind not in options.kinds:
        raise InputError("This model has no such action. Choose another.")
    first, last = (edit.whole(f"{end}_{at}", years[0], years[-1]) for end in ("first", "last"))
    if last < first:
        raise FieldError(f"last_{at}", f"It ends before it begins. Choose {first} or later.")
    if kind != was:
        return replace(options.new_action(kind), first=first, last=last)
    amount = edit.number(f"amount_{at}", 0, KINDS[kind].most)
    if kind == "fishing":
        return OptionAction(kind, amount, 0, first, last)
    price = edit.number(f"price_{at}", 0.01 if kind == "spend" else 0)
    return OptionAction(kind, amount, price, first, last, edit.whole(f"every_{at}", 1, 500))


def with_copy(options: OptionSet, place: int) -> OptionSet:
    """A new option starts as the one in view, or as clearing at the first site."""
    name = next(
        name
        for n in itertools.count(len(options.options) + 1)
        if (name := f"Option {n}") not in options.names
    )
    first = SiteOption(name, tuple(options.areas)[:1], (options.new_action("clear"),))
    return options.with_option(
        len(options.options), replace(options.options[place], name=name) if options.options else first
    )


def budget_form(options: OptionSet) -> Tag:
    return forms.form(
        "budget",
        side_by_side(
            field("budget", "Budget for each year", box(options.budget, "None")),
            field("currency", "Currency", box(options.currency)),
        ),
    )


def with_budget(options: OptionSet, edit: FormEdit) -> OptionSet:
    if len(currency := edit.text("currency")) > 8:
        raise FieldError("currency", "Give a sign or a code, such as € or NZD.")
    return replace(options, budget=edit.number("budget") if edit.text("budget") else None, currency=currency)
