"""A published claim beside what this package gives for it."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Claim:
    claim: str
    """What is claimed and where, such as "Years to barren (Fig. 4.9)"."""
    published: float | str
    ours: float | str | None
    holds: bool
    test: str
    """The rule that decides `holds`, fixed before looking, such as "within 20%"."""
    role: Literal["fitted", "predicted"] = "predicted"
    interval: tuple[float, float] | None = None
    """A 95% interval for `ours`, where it is an estimate."""
    note: str = ""
    """For a miss, the likely reason."""
