"""Finding equilibria with no guess: Newton's method from many starts, on every face of the boundary."""

from typing import Literal, NamedTuple

import numpy as np

from reefshift.core.arrays import Bools, Floats
from reefshift.core.streams import generator
from reefshift.dynamics.methods.family import Family
from reefshift.dynamics.methods.stability import on_a_line

Method = Literal["plain", "logarithmic", "nearest"]

MAX_ON_A_FACE = 32
_ITERATIONS = 70
_CONVERGED = 1e-9
_REACH = 1e24  # of a variable's starting size, either way
_DECADES = np.array([0.5, 1.5, 3.0, 8.0])  # how far starts stray from the model's own


class Found(NamedTuple):
    points: Floats
    complete: bool
    """False if there were too many equilibria to keep."""


def search(family: Family, values: Floats, starts: int, hints: Floats | None = None) -> Found:
    """The non-negative equilibria at the given values of the parameter, from `hints` and about `starts` starts."""
    random, faces = generator(0, "equilibria"), family.faces
    if family.large:  # only where everything is present, and where the hints lie
        met = faces[:0] if hints is None else family.face_of(hints[:8, :-1] == 0)
        faces, starts = np.unique(np.vstack([faces[:1], met]), axis=0), min(starts, 200)
    faces = faces[~faces.all(axis=1)]
    each = max(8, int(family.effort * starts) // (len(faces) * len(values)))
    absent = np.repeat(faces, each * len(values), axis=0)
    decades = random.choice(_DECADES, (len(absent), 1)) * random.uniform(-1, 1, absent.shape)
    signs = np.where(family.signed, random.choice([-1, 1], absent.shape), 1)
    states = np.where(absent, 0.0, signs * family.sizes * 10**decades)
    points = np.column_stack([states, np.resize(np.repeat(values, 8), len(states))])

    turn = np.arange(len(points)) % 8
    found = [
        newton(family, np.column_stack([np.zeros((len(values), family.n)), values])),
        newton(family, points[turn < 5], "logarithmic"),
        newton(family, points[turn >= 5]),
    ]
    if family.width:  # a closed loop that lies between two of the values is met only if the parameter moves
        found.append(newton(family, newton(family, points[turn == 0], "nearest"), "logarithmic"))
    if hints is not None:
        found.append(newton(family, hints))
    points, complete = _within_limits(family, distinct(family, np.vstack(found)), values)
    return Found(points, complete)


def _within_limits(family: Family, points: Floats, values: Floats) -> Found:
    """The isolated equilibria. Where there is no end of them, as with sin(x), those nearest the start."""
    faces, on_face = np.unique(family.face_of(points[:, :-1] == 0), axis=0, return_inverse=True)
    isolated = ~np.array([family.is_singular(absent) for absent in faces], dtype=bool)[on_face]
    neutral = on_a_line(family, points) & ((points[:, :-1] != 0).sum(axis=1) > 1)
    isolated &= ~neutral | (neutral.sum() < 4)  # a few are merely degenerate, as on a fold
    points, on_face = points[isolated], on_face[isolated]
    groups = np.column_stack([on_face, points[:, -1]])
    _, group, counts = np.unique(groups, axis=0, return_inverse=True, return_counts=True)
    crowded = (counts > MAX_ON_A_FACE)[group.ravel()]
    if not np.isin(
        points[crowded, -1], values
    ).any():  # any crowd is a line at one value, met by moving to it
        return Found(points[~crowded], True)
    distances = np.abs((points[:, :-1] - family.start) / family.sizes).max(axis=1)
    return Found(points[np.argsort(distances)[: MAX_ON_A_FACE * max(1, len(values) // 8)]], False)


def newton(family: Family, points: Floats, method: Method = "plain") -> Floats:
    """The non-negative equilibria to which these points lead. Each stays on its face.

    The logarithmic method solves for per-capita rates in logarithms, which suits any scale and cannot
    slip to the boundary. The nearest method does the same, and moves the parameter too.
    """
    done = [points[:0]]
    absent = family.face_of(points[:, :-1] == 0)
    logged = (points[:, :-1] > 0) & ~family.signed & (method != "plain")
    in_a_total = family.conserved.any(axis=0)
    with np.errstate(all="ignore"):
        for _ in range(_ITERATIONS // 2 if family.period else _ITERATIONS):
            if not len(points):
                break
            states = points[:, :-1]
            units = np.where(logged, states, np.abs(states) + 1e-5 * family.sizes)
            step = _step(family, points, absent, logged, units, method == "nearest")
            reach = 2 * (np.abs(states) + family.sizes)
            states = np.where(
                logged,
                states * np.exp(step[:, :-1].clip(-2, 2)),
                states + (step[:, :-1] * units).clip(-reach, reach),
            )
            values = points[:, -1] + step[:, -1].clip(-0.2, 0.2) * family.width
            points = np.column_stack([states, values])
            error, relative = np.abs(step).max(axis=1), np.abs(states) / family.sizes
            converged = error < _CONVERGED
            points[:, :-1][converged[:, None] & (~logged | in_a_total) & (relative < 1e-13)] = 0
            done.append(points[converged])
            going = (error >= _CONVERGED) & ((relative < _REACH) & (~logged | (relative > 1 / _REACH))).all(1)
            points, absent, logged = points[going], absent[going], logged[going]
        found = np.vstack(done)
        inside = (family.low <= found[:, -1]) & (found[:, -1] <= family.high) & family.inside(found)
        found = found[inside & ((found[:, :-1] >= 0) | family.signed).all(axis=1)]
        return found[balanced(family, found)]


def balanced(family: Family, points: Floats) -> Bools:
    """Whether the rates really are zero. Newton's steps also vanish where one huge term hides the others."""
    slopes, states = family.linearise(points), np.abs(points[:, :-1])
    rates, reach = (
        np.abs(slopes[:, :, 0]),
        np.where(states > 0, states + 1e-5 * family.sizes * family.signed, 0),
    )
    effects = np.nan_to_num(slopes[:, :, 1:-1] * reach[:, None], posinf=0, neginf=0)
    largest = np.abs(effects).max(axis=2, initial=0)
    sound = np.asarray((rates <= 1e-9 * family.usual_rates).all(axis=1))
    doubtful = ~sound & (rates <= 1e-7 * largest + 1e-9 * family.usual_rates).all(axis=1)
    scaled = (effects / largest[..., None].clip(1e-300) + np.eye(family.n) * (states == 0)[:, None])[doubtful]
    sound[doubtful] = np.linalg.svd(scaled, compute_uv=False)[:, -1] > 1e-13
    return sound


def _step(family: Family, points: Floats, absent: Bools, logged: Bools, units: Floats, free: bool) -> Floats:
    """Newton's step in `units`, and in widths of the range for the parameter."""
    slopes, diagonal = family.linearise(points), np.arange(family.n)
    slopes[:, :, 1:-1] *= units[:, None, :]
    slopes[:, diagonal, diagonal + 1] -= np.where(logged, slopes[:, :, 0], 0)
    slopes[:, :, -1] = slopes[:, :, -1] * family.width if free else 0
    slopes[absent] = 0
    slopes.swapaxes(1, 2)[:, 1:-1][absent] = 0
    slopes[:, diagonal, diagonal + 1] += absent
    slopes /= np.abs(slopes[:, :, 1:]).max(axis=2, keepdims=True)
    rates, matrix = slopes[:, :, 0], slopes[:, :, 1:]
    if free:
        return np.einsum("kij,ki->kj", matrix, solve_each(matrix @ matrix.swapaxes(1, 2), -rates))
    return np.column_stack([solve_each(matrix[:, :, :-1], -rates), np.zeros(len(points))])


def solve_each(matrices: Floats, vectors: Floats) -> Floats:
    """Solve a stack of systems, with NaN for any that is singular."""
    try:
        return np.asarray(np.linalg.solve(matrices, vectors[..., None])[..., 0], dtype=float)
    except np.linalg.LinAlgError:
        regular = np.isfinite(np.linalg.slogdet(matrices).logabsdet)
        solved = np.full(vectors.shape, np.nan)
        solved[regular] = np.linalg.solve(matrices[regular], vectors[regular, :, None])[..., 0]
        return solved


def distinct(family: Family, points: Floats, tolerance: float = 1e-6) -> Floats:
    """The points, without repeats."""
    kept = []
    for value in np.unique(points[:, -1]):
        left = points[points[:, -1] == value]
        while len(left):
            kept.append(left[0])
            left = left[~alike(family, left[:, :-1], left[0, :-1], tolerance)]
    return np.array(kept).reshape(-1, family.n + 1)


def alike(family: Family, these: Floats, those: Floats, tolerance: float) -> Bools:
    """Whether states agree in every variable, relatively, with the negligible taken as equal."""
    scale = np.maximum(np.abs(these), np.abs(those)) + 1e-5 * family.sizes
    return np.asarray((np.abs(these - those) <= tolerance * scale).all(axis=-1))
