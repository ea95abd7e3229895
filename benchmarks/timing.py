"""What the benchmarks share. Each compares contenders within one run, as a ratio."""

import sys
import time
from collections.abc import Callable


def best_times(*contenders: Callable[[], object], repeats: int = 3) -> list[float]:
    """Each contender's shortest time in seconds, after a warm-up. They take turns, to share any noise."""
    best = [float("inf")] * len(contenders)
    for turn in range(repeats + 1):
        for index, contender in enumerate(contenders):
            started = time.perf_counter()
            contender()
            if turn:
                best[index] = min(best[index], time.perf_counter() - started)
    return best


def verdict(what: str, value: float, *, at_least: float | None = None, at_most: float | None = None) -> None:
    """Print a measured figure beside its target."""
    met = (at_least is None or value >= at_least) and (at_most is None or value <= at_most)
    ends = (("at least", at_least), ("at most", at_most))
    target = " and ".join(f"{word} {end:g}" for word, end in ends if end is not None)
    print(f"{what}: {value:.3g} (target {target}: {'met' if met else 'MISSED'})")


def peak_memory() -> float:
    """This process's peak resident memory in megabytes. Not on Windows."""
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
