"""A model against a series of surveys: its parameters, its starting values and its state today."""
