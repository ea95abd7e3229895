"""The Data screen: the surveys, what their columns hold, what was done at the sites, and the model."""
