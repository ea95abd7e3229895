"""The extended Fourier amplitude sensitivity test (Saltelli, Tarantola and Chan 1999).

Along a search curve one factor swings fast and the others slowly. The output's variance at the fast
frequency and its harmonics is that factor's main effect, and all but the slow variance is its total.
"""

from dataclasses import dataclass

import numpy as np

from reefshift.core.arrays import Floats, Ints
from reefshift.core.streams import generator
from reefshift.ensembles.methods.design import ratio, variance_shares
from reefshift.stats.intervals import Z95

HARMONICS = 4
FEWEST_POINTS = 4 * HARMONICS**2 + 1
_UNFOLDED = 6  # harmonics that no slow frequency or its first sidebands can fold onto
_CLEAR = 1.5
_FEWEST_CURVES, _MOST_CURVES = 2, 16


def distinct_from(factors: int) -> int:
    """The points at which no two factors share a frequency: 64 (D − 1) + 1, where D counts the dummy."""
    return 4 * HARMONICS**2 * factors + 1


@dataclass(frozen=True)
class Fast:
    """`curves` replicate curves of `points` runs for each factor, and for a dummy that does nothing.

    The curves of one replicate differ only in which factor swings fast. So a factor that does nothing
    gets exactly the dummy's indices, and whatever stands above them is an effect.
    """

    factors: int
    points: int
    curves: int
    seed: int

    @classmethod
    def within(
        cls, runs: int, factors: int, seed: int, *, points: int | None = None, curves: int | None = None
    ) -> "Fast":
        """A design of about `runs` runs, or else the smallest with distinct frequencies and an interval."""
        each, least = runs // (factors + 1), distinct_from(factors)
        curves = curves or int(np.clip(each // (points or least), _FEWEST_CURVES, _MOST_CURVES))
        step = 2 * HARMONICS
        return cls(factors, points or max(least, (each // curves - 1) // step * step + 1), curves, seed)

    @property
    def runs(self) -> int:
        return (self.factors + 1) * self.points * self.curves

    @property
    def frequency(self) -> int:
        """The fast one: the highest whose harmonics the points resolve."""
        return (self.points - 1) // (2 * HARMONICS)

    def slow(self, curve: int) -> tuple[Ints, Floats]:
        """Each factor's slow frequency in one replicate, and its phase in turns."""
        rng = generator(self.seed, "fast", curve)
        highest = self.frequency // (2 * HARMONICS)
        # With points to spare, stay lower, so that less slow variance spills into the total, and within
        # an octave, so that no slow frequency is a harmonic of another.
        highest = min(highest, max(self.factors, highest // 2))
        band = np.arange(1, highest + 1)[-max(self.factors, highest // 2) :]
        return np.resize(rng.permutation(band), self.factors), rng.random(self.factors)

    def fast_phases(self, curve: int) -> Floats:
        """Apart from the slow phases, so that a factor's fast and slow values are independent."""
        return generator(self.seed, "fast phases", curve).random(self.factors)

    def shares(self, rows: range) -> Floats:
        place, fast = np.divmod(np.arange(rows.start, rows.stop), self.factors + 1)
        curve, point = np.divmod(place, self.points)
        drawn = [(*self.slow(number), self.fast_phases(number)) for number in range(curve[0], curve[-1] + 1)]
        slow, phase, fast_phase = (
            np.array(part).T.take(curve - curve[0], axis=1) for part in zip(*drawn, strict=True)
        )
        is_fast = np.arange(self.factors)[:, None] == fast
        turns = np.where(is_fast, self.frequency, slow) * (point / self.points)
        turns += np.where(is_fast, fast_phase, phase)
        return 2 * np.abs(turns - np.rint(turns))  # the triangle wave 1/2 + arcsin(sin(ωs + φ))/π

    def noise(self, rows: range) -> Ints:
        return np.arange(rows.start, rows.stop, dtype=np.int64) // (self.factors + 1)

    def indices(self, output: Floats) -> dict[str, Floats]:
        """Variances are pooled over replicates, and a curve's own offset counts as slow variance.

        The spectrum's total is biased: noise and sharp responses spill across the cut between slow and fast.
        But a factor's curve differs from the dummy's in that factor alone, so half their mean squared
        difference is its total variance without bias (Jansen 1999). The interval reaches over both.
        """
        curves = (output - output.mean()).reshape(self.curves, self.points, -1).transpose(2, 0, 1)
        spectrum = np.abs(np.fft.rfft(curves)) ** 2 * (2 / self.points**2)
        spectrum[..., 0] /= 2
        variance = np.maximum((curves**2).mean(axis=-1), np.finfo(float).tiny)
        total = variance_shares(variance - spectrum[..., : self.frequency // 2 + 1].sum(axis=-1), variance)
        if self.curves == 1:
            main = spectrum[..., self.frequency * np.arange(1, HARMONICS + 1)].sum(axis=-1)
            return {"total": total, "main": variance_shares(main, variance)}
        moved = curves - curves[-1]
        main = self._main_effects(moved, variance)
        unbiased = variance_shares((moved**2).mean(axis=-1), variance + variance[-1])
        estimate = np.maximum(total[:, 0], main[:, 0])
        low = np.minimum(total[:, 1], unbiased[:, 1])
        high = np.max([total[:, 2], unbiased[:, 2], estimate], axis=0)
        main[:, 2] = np.minimum(main[:, 2], high)
        return {"total": np.column_stack([estimate, low, high]), "main": main}

    def _main_effects(self, moved: Floats, variance: Floats) -> Floats:
        """From every harmonic, since the first four hold under half the variance of a step near a range's end.

        The high ones fold onto the slow frequencies, which makes their sum rough. So it joins the
        estimate only where it stands well clear of its error, though the interval always allows for it.
        """
        harmonic = np.arange(1, self.points // 2 + 1)
        phases = np.array([self.fast_phases(curve) for curve in range(self.curves)]).T
        found = np.zeros((len(moved), 3))  # the dummy's is zero
        for factor, phase in enumerate(phases):
            waves = np.fft.fft(moved[factor])[:, harmonic * self.frequency % self.points] / self.points
            amplitudes = 2**0.5 * (waves * np.exp(-2j * np.pi * np.outer(phase, harmonic))).real
            (first, error), (rest, rest_error) = (
                _shared_variance(part, variance[factor]) for part in np.split(amplitudes, [_UNFOLDED], axis=1)
            )
            estimate = first + (rest if rest > _CLEAR * rest_error else 0)
            both = np.hypot(error, rest_error)
            low = min(max(first - error, first + rest - both), estimate)
            found[factor] = estimate, low, max(first + rest + both, estimate + error)
        return np.clip(found, 0, 1)


def _shared_variance(amplitudes: Floats, variance: Floats) -> tuple[float, float]:
    """The share of the variance in these harmonics, and half its interval. Each row is a replicate.

    Only a factor's own part has the same amplitude in every replicate, so products across them leave just that.
    """
    count, mean, scatter = len(amplitudes), amplitudes.mean(axis=0), amplitudes.var(axis=0, ddof=1)
    estimate, _, high = ratio((mean**2 - scatter / count).sum() + 2 * (amplitudes - mean) @ mean, variance)
    of_two_errors = np.sqrt(2 * (scatter**2).sum() / count / (count - 1)) / variance.mean()
    return estimate, float(np.hypot(high - estimate, Z95 * of_two_errors))
