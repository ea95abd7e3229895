"""Kelp and urchins on any coast, with no lobsters and no sizes. It goes beyond the papers."""

FAST_RETURN, SLOW_RETURN = 0.7, 0.1  # turnovers a year, under which the advice is also given
