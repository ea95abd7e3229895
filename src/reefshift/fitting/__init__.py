"""Any model against surveys: the filter, the shared parameters, hindcasts, diagnostics and the sites' report."""
