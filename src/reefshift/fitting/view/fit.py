"""What the report asks of any fitted model. A model's view answers in a subclass, from its result's dataset."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from reefshift.core.arrays import Floats, Ints
from reefshift.fitting.view.estimates import Estimate
from reefshift.report.parts import View, settings_of
from reefshift.report.words import capital

DRAWING = "reefshift.fitting.view.drawing"


@dataclass(frozen=True)
class Part(View):
    """Of a report. The parts are joined in order."""

    title: str = ""
    findings: Sequence[str] = ()
    summary: Mapping[str, Any] = field(default_factory=dict)


class Quantity(NamedTuple):
    """Something that was surveyed, as it is shown."""

    name: str
    unit: str = ""
    factor: float = 1.0
    """Turns a stored amount into `unit`."""
    offset: float = 0.0
    """Added to an amount in `unit` before its logarithm is taken."""
    logged: bool = False
    """Whether plots stretch its small amounts."""
    signed: bool = False
    change_unit: str = ""
    """The unit of a difference, if not `unit`."""
    error: float = 0.0
    """Of a survey, on a log or logit scale, where that was estimated."""

    @property
    def label(self) -> str:
        return f"{capital(self.name)}, {self.unit}" if self.unit else self.name


class Track(NamedTuple):
    """One quantity at one site, in its shown unit. A band's rows are time, low, median and high."""

    surveys: Floats
    """Rows of time and value."""
    surveyed: Floats
    """The band of what a survey would have found."""
    true: Floats | None = None
    ahead: Sequence[Floats] = ()
    """What a survey would find later, under each policy."""


class Fit:
    """A subclass gives `track`, and the attributes that have no value here."""

    quantities: Mapping[str, Quantity]
    judged: Sequence[str]
    """The quantities whose forecasts matter most."""
    estimates: Sequence[Estimate]
    converged: bool
    visits: int
    hindcasts: str
    """How far ahead the forecasts were, and what they were told."""
    score_labels: Mapping[str, str] = {}
    """Words for any score that is not just a quantity's name."""
    doubted = "The fit is not trusted at {sites}: {reason}."
    filtered, time_label = True, "year"  # a filtered model's state is corrected by each survey

    def __init__(self, data: xr.Dataset) -> None:
        self.data, self.settings = data, settings_of(data)
        self.names: list[str] = data["site"].values.tolist()
        self.order: Ints = np.arange(len(self.names))
        self.doubts, self.cautions = self.column("doubt", "").tolist(), self.column("caution", "").tolist()
        self.remarks = [""] * len(self.names)  # whatever else the model notes of each site

    def column(self, name: str, missing: Any = np.nan) -> np.ndarray:
        """A fact about each site, which a model or an older result may lack."""
        key = f"site_{name}"
        return self.data[key].values if key in self.data else np.full(len(self.names), missing)

    def track(self, name: str, site: int) -> Track:
        raise NotImplementedError
