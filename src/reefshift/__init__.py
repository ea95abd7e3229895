"""Tipping points, drivers, management and warning signs for ecosystems that can flip.

The names in `__all__` are the public API; every submodule but `reefshift.network` is internal.
Each is imported on first use, so that `import reefshift` is quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from reefshift.core.errors import InputError
from reefshift.core.progress import Cancelled, Progress
from reefshift.core.version import __version__

if TYPE_CHECKING:  # what editors and type checkers see
    from reefshift import network
    from reefshift.compute.running import Compute
    from reefshift.dynamics.tipping.study import tipping
    from reefshift.ensembles.calibrate.study import calibrate
    from reefshift.ensembles.sensitivity.study import sensitivity
    from reefshift.ensembles.simulate.study import simulate
    from reefshift.grazing_front.front.study import front
    from reefshift.monitoring.fit.study import fit
    from reefshift.monitoring.forecast.study import forecast
    from reefshift.monitoring.power.study import power
    from reefshift.monitoring.threshold.study import threshold
    from reefshift.monitoring.tidy.study import tidy
    from reefshift.monitoring.warn.study import warn
    from reefshift.reef.assess.study import assess
    from reefshift.reef.estimate.study import estimate
    from reefshift.reef.init import init
    from reefshift.reef.plan.study import plan
    from reefshift.report.result import Result, load
    from reefshift.validation.study import reproduce

_HOMES = {
    "Compute": "compute.running",
    "Result": "report.result",
    "assess": "reef.assess.study",
    "calibrate": "ensembles.calibrate.study",
    "estimate": "reef.estimate.study",
    "fit": "monitoring.fit.study",
    "forecast": "monitoring.forecast.study",
    "front": "grazing_front.front.study",
    "init": "reef.init",
    "load": "report.result",
    "plan": "reef.plan.study",
    "power": "monitoring.power.study",
    "reproduce": "validation.study",
    "sensitivity": "ensembles.sensitivity.study",
    "simulate": "ensembles.simulate.study",
    "threshold": "monitoring.threshold.study",
    "tidy": "monitoring.tidy.study",
    "tipping": "dynamics.tipping.study",
    "warn": "monitoring.warn.study",
}

__all__ = [
    "Cancelled",
    "Compute",
    "InputError",
    "Progress",
    "Result",
    "__version__",
    "assess",
    "calibrate",
    "estimate",
    "fit",
    "forecast",
    "front",
    "init",
    "load",
    "network",
    "plan",
    "power",
    "reproduce",
    "sensitivity",
    "simulate",
    "threshold",
    "tidy",
    "tipping",
    "warn",
]


def _import(name: str) -> Any:
    if name == "network":
        return import_module("reefshift.network")
    if name in _HOMES:
        return getattr(import_module(f"reefshift.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'reefshift' has no attribute {name!r}")


if not TYPE_CHECKING:  # so that a type checker still reports a misspelt name
    __getattr__ = _import


def __dir__() -> list[str]:
    return sorted(__all__)
