"""Plain HTML forms, which `static/forms.js` sends whole. A form is drawn again only when its shape changes."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from htmltools import Tag, TagChild, tags
from shiny import Session, reactive
from shiny.module import resolve_id

from reefshift.core.errors import InputError, quote

Choices = Mapping[str, str] | Iterable[str]
_OURS: dict[str, Any] = {"data_shiny_no_bind_input": True}  # Shiny would make an input of each field


class FieldError(InputError):
    """A mistake whose message goes beside one field."""

    def __init__(self, field: str, message: str) -> None:
        super().__init__(message)
        self.field = field


@dataclass(frozen=True)
class FormEdit:
    """What a form sends: every field's values, and the field that changed or the button that was pressed."""

    form: str
    fields: Mapping[str, Sequence[str]]
    changed: str = ""
    pressed: str = ""

    def text(self, name: str) -> str:
        return next(iter(self.fields.get(name, ())), "").strip()

    def number(self, name: str, low: float = 0, high: float = 1e12) -> float:
        """Commas may only mark thousands, since 1,5 could be misread."""
        written = self.text(name).replace(" ", "")
        if re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+(\.\d*)?", written):
            written = written.replace(",", "")
        try:
            value = float(written)
        except ValueError:
            value = math.nan
        if not low <= value <= high:
            given = f"{quote(self.text(name))} cannot be used. " if written else ""
            span = f"of {low:g} or more" if high == 1e12 and not value > high else f"from {low:g} to {high:g}"
            point = ", with a point for decimals" if "," in written else ""
            raise FieldError(name, f"{given}Give a number {span}{point}.")
        return value

    def whole(self, name: str, low: int, high: int) -> int:
        if (value := self.number(name, low, high)) % 1:
            raise FieldError(name, "Give a whole number.")
        return int(value)


class FormRefusals:
    """What is wrong with each form of a screen. A message stays until its own form is mended or drawn again."""

    def __init__(self) -> None:
        self._by_form: reactive.Value[dict[str, tuple[str, str]]] = reactive.Value({})

    def add(self, form: str, error: InputError) -> None:
        field = error.field if isinstance(error, FieldError) else form
        self._by_form.set(self._by_form() | {form: (field, str(error))})

    def clear(self, *forms: str) -> None:
        self._by_form.set({form: said for form, said in self._by_form().items() if form not in forms})

    def by_field(self) -> dict[str, str]:
        return dict(self._by_form().values())


def form(name: str, *children: TagChild, on_press: bool = False) -> Tag:
    """It goes to its module's `input.edit` at each change or, with `on_press`, only when a button is pressed."""
    return tags.form(
        *children,
        problem("", name),
        data_input=resolve_id("edit"),
        data_form=name,
        data_on_press=on_press,
        autocomplete="off",
    )


def problem(field: str, form: str = "") -> Tag:
    """The place for a field's message. That of the field "" is for the whole `form`."""
    return tags.div(id=f"problem-{field or form}", class_="problem", role="alert", hidden=True)


async def show_problems(session: Session, problems: Mapping[str, str]) -> None:
    """By field or form. They replace all that this screen showed before."""
    await session.send_custom_message("problems", {"screen": str(session.ns), "problems": dict(problems)})


def field(name: str, label: str, control: Tag, hint: str = "") -> Tag:
    control.attrs.update({"id": f"field-{name}", "name": name, "aria-describedby": f"problem-{name}"})
    return tags.div(
        tags.label(label, class_="control-label", for_=f"field-{name}"),
        control,
        tags.div(hint, class_="hint") if hint else None,
        problem(name),
        class_="field",
    )


def box(value: Any = None, placeholder: str | None = None) -> Tag:
    shown = f"{value:.10g}" if isinstance(value, float) else "" if value is None else str(value)
    return tags.input(type="text", value=shown, placeholder=placeholder, class_="form-control", **_OURS)


def menu(choices: Choices, chosen: Any = None, empty: str | None = None) -> Tag:
    """`empty` labels the choice of nothing. What is `chosen` is always offered, so that it is never lost."""
    labels = dict(choices) if isinstance(choices, Mapping) else {name: name for name in choices}
    labels = ({} if empty is None else {"": empty}) | labels
    chosen = "" if chosen is None else str(chosen)
    if chosen:
        labels.setdefault(chosen, chosen)
    options = (tags.option(label, value=value, selected=value == chosen) for value, label in labels.items())
    return tags.select(*options, class_="form-select", **_OURS)


def tick(name: str, value: str, ticked: bool, label: str | None = None, kind: str = "checkbox") -> Tag:
    control = tags.input(type=kind, name=name, value=value, checked=ticked, class_="form-check-input")
    return tags.label(control, tags.span(label or value), class_="tick")


def group(name: str, legend: str, *children: TagChild) -> Tag:
    return tags.fieldset(
        tags.legend(legend, class_="control-label"), *children, problem(name), class_="field"
    )


def ticks(name: str, legend: str, choices: Iterable[str], ticked: Iterable[str]) -> Tag:
    """Those that are ticked come first."""
    chosen = list(ticked)
    boxes = (tick(name, each, each in chosen) for each in dict.fromkeys([*chosen, *choices]))
    return group(name, legend, tags.div(*boxes, class_="ticks"))


def button(label: str, value: str, kind: str = "btn-default", **attributes: Any) -> Tag:
    attributes = {"type": "button", **attributes}
    return tags.button(label, id=f"press-{value}", data_press=value, class_=f"btn {kind}", **attributes)


def side_by_side(*fields: TagChild) -> Tag:
    return tags.div(*fields, class_="fields")
