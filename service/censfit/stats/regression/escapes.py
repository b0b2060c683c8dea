"""Directions in which no row's likelihood ever falls, so that there is no maximum.

Such a direction (d, t), with t ≥ 0, has x·d ≥ t·y at every lower end and x·d ≤ t·y at every upper end: it
lies in a cone {A·u ≥ 0}. The sum of A's rows projects onto 0 if the cone is empty (Stiemke's lemma), and
otherwise onto a vector of length 1 or more once A's columns are orthonormal. Non-negative least squares
finds that projection in finitely many steps, and the gap between 0 and 1 leaves nothing to a tolerance.
"""

from typing import NamedTuple

import numpy as np

from censfit.stats.numerics.arrays import Array
from censfit.stats.regression.table import EXACT, Table

_ROUNDING = 1e-10
"""By this share of its length, a row may miss a plane that it is taken to lie on."""
_FIRST_LOOK = 2000


class Escape(NamedTuple):
    direction: Array
    """Of the location's columns."""
    longer: Array
    """The rows whose lives grow without limit."""
    shorter: Array


def is_pinned(table: Table, x: Array, y: Array) -> bool:
    """A quick proof that nothing escapes: the exact failures alone lie on no plane."""
    if table.widths[EXACT] <= len(x):
        return False
    rows = slice(0, table.widths[EXACT], 1 + table.widths[EXACT] // _FIRST_LOOK)
    features = np.vstack((x[:, rows], y[rows]))
    extent = np.linalg.eigvalsh(features @ features.T)
    return bool(extent[0] > 1e-9 * extent[-1])


def of_coefficients(table: Table, x: Array) -> Escape | None:
    """t = 0: the location runs off for some rows, and stays for the rest."""
    lower, upper = _ends(table)
    direction = _in_cone(np.hstack((x[:, lower], -x[:, upper])).T) if len(x) else None
    if direction is None:
        return None
    moved = direction @ x
    level = 1e-6 * np.abs(moved).max()
    return Escape(direction, moved > level, moved < -level)


def plane_fits(table: Table, x: Array, y: Array, width: Array) -> bool:
    """t > 0: whether some location agrees with every row, so that σ can shrink to 0."""
    lower, upper = _ends(table)
    rows = np.zeros((len(lower) + len(upper) + 1, len(x) + 1))
    rows[:-1, :-1] = np.hstack((x[:, lower], -x[:, upper])).T
    rows[:, -1] = np.concatenate((-y[lower], (y + width)[upper], [1]))
    direction = _in_cone(rows)
    return direction is not None and bool(direction[-1] > 1e-9 * np.abs(direction).max())


def _ends(table: Table) -> tuple[Array, Array]:
    """The rows with a lower and with an upper end. Surviving to an entry is given, and so no evidence."""
    has_lower = table.lower > (-np.inf if table.entry is None else table.entry)
    return np.flatnonzero(has_lower), np.flatnonzero(table.upper < np.inf)


def _in_cone(rows: Array) -> Array | None:
    """A direction u with rows·u ≥ 0 that is positive for every row where any such direction is."""
    if (step := len(rows) // _FIRST_LOOK) > 1:
        few = rows[::step]
        if np.linalg.matrix_rank(few, rtol=1e-6) == rows.shape[1] and _in_cone(few) is None:
            return None
    if not len(rows):
        return None
    # Importing scipy.optimize takes time and memory that most fits never need to spend.
    from scipy.optimize import nnls

    _, extent, axes = np.linalg.svd(np.linalg.qr(rows, mode="r"), full_matrices=False)
    spanned = extent > _ROUNDING * extent[0]
    whitening = axes[spanned].T / extent[spanned]
    # The last line prices the multipliers, so that they cannot build a proof out of rounding errors.
    system = np.empty((whitening.shape[1] + 1, len(rows)))
    system[:-1] = whitening.T @ rows.T
    system[-1] = _ROUNDING * np.sqrt(np.vecdot(system[:-1].T, system[:-1].T))
    white, found = system[:-1], np.zeros(len(system) - 1)
    level = np.ones(len(rows), bool)
    while level.any() and len(white):
        target = white @ level
        projection = target + white @ nnls(system, np.append(-target, 0), maxiter=100 * len(system))[0]
        length = np.linalg.norm(projection)
        if length < (1e-6 if found.any() else 0.5):
            break
        found += projection / length
        still = level & (found @ white < 1e3 * system[-1] + 1e-300)
        if (still == level).all():
            break
        level = still
    return whitening @ found if found.any() else None
