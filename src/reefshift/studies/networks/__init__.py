"""The questions that can be put to a signed digraph. `reefshift.network` exports them."""
