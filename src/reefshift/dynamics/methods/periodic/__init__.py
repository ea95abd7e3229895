"""Models with seasons or repeated actions, followed from one period to the next."""
