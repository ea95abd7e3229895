"""State-space methods. They know a model only as a `Process`, and do no files, printing or plotting."""
