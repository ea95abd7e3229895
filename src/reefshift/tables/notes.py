"""What the reader tells the user. A plain string is a warning."""

from collections.abc import Iterable

from reefshift.core.errors import quote


class Routine(str):
    """A step in making the table that calls for no check."""


def quoted(names: Iterable[str | int], most: int = 6, last: str = "and") -> str:
    """Such as `'kelp', 'urchins' and 4 more`."""
    listed = list(map(quote, names))
    if len(listed) > most + 1:
        listed[most:] = [f"{len(listed) - most:,} more"]
    return f" {last} ".join(filter(None, [", ".join(listed[:-1]), *listed[-1:]]))
