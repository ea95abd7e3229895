"""What a year on the coast earns and costs."""

from dataclasses import dataclass

import numpy as np

from reefshift.core.arrays import Floats

ACCOUNTS = ("revenue", "fishing_cost", "spending", "kelp_value", "urchin_revenue", "urchin_cost", "subsidy")
SIGNS = np.array([1, -1, -1, 1, 1, -1, 0])
"""Of each in the net present value. A subsidy passes from the public to the divers, and so cancels."""


@dataclass(frozen=True)
class Money:
    lobster_price: float
    """For a kg."""
    fishing_cost: float
    """For a hectare fished for a year with the effort that gives mortality 1 at reference catchability."""
    cull_search_cost: float
    """For a hectare culled for a year at mortality 1. It is the same however few urchins there are, so the
    cost of each kg rises as they thin out."""
    cull_handling_cost: float
    translocation_cost: float
    """Both for a kg."""
    kelp_value: float
    """Of a hectare under full cover for a year."""
    discount_rate: float

    def accounts(
        self, *, catch: Floats, effort: Floats, cull: Floats, culled: Floats, released: Floats, kelp: Floats,
        restoration: Floats | float,
    ) -> list[Floats]:  # fmt: skip
        """The first four `ACCOUNTS`, from kg, hectares times mortality, hectares of kelp and money."""
        spending = self.spending(cull=cull, culled=culled, released=released, restoration=restoration)
        return [self.lobster_price * catch, self.fishing_cost * effort, spending, self.kelp_value * kelp]

    def spending(
        self, *, cull: Floats, culled: Floats, released: Floats, restoration: Floats | float
    ) -> Floats:
        """From hectares times mortality, kg of urchins, kg of lobsters and the cost of actions."""
        culling = self.cull_search_cost * cull + self.cull_handling_cost * culled
        return culling + self.translocation_cost * released + restoration

    def discount(self, year: int) -> float:
        """Money is counted at the end of each year; the first is year 1."""
        return (1 + self.discount_rate) ** -year
