"""One module for each kind of result, each with `view(data) -> View`."""
