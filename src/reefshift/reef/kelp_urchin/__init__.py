"""Kelp and urchins on any coast, with no lobsters and no sizes. It goes beyond the papers."""
