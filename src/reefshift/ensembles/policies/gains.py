"""What is weighed beside the risk at the horizon: the risk soon, and any yield."""

import numpy as np
import xarray as xr

SOON = 10
"""Years."""


def gaining(data: xr.Dataset) -> bool:
    """Where no policy yields anything, the advice and the value of information go by risk alone."""
    return "policy_gain" in data and bool(np.nan_to_num(data["policy_gain"].values[:, 0]).any())
