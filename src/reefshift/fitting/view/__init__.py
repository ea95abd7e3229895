"""The parts of a report that any fit to surveys has."""
