"""The Options screen: work at chosen sites, beside doing nothing."""
