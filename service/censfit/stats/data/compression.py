"""Many exact or right-censored rows, replaced by a few weighted ones with the same log-likelihood.

Each narrow bin of times becomes its two-point Gauss rule, which keeps the bin's first three moments. So the
error in any smooth sum falls with the fourth power of the bin's width.
"""

from dataclasses import replace

import numpy as np

from censfit.stats.data.samples import Rows, Samples
from censfit.stats.numerics.arrays import Array

_BINS = 150
"""Edges are placed this many times evenly by rank, and as many times evenly along the axis."""
MOST_ROWS = 4 * _BINS


def compressed(samples: Samples, log_time: bool) -> Samples:
    """Rows with an entry or a cutoff stay as they are, as do left-censored and interval rows."""
    if samples.is_conditioned or max(samples.exact.width, samples.right.width) <= MOST_ROWS:
        return samples
    singles = (samples.take(slice(i, i + 1)) for i in range(len(samples)))
    return Samples.stack(
        [
            replace(one, exact=_binned(one.exact, log_time), right=_binned(one.right, log_time))
            for one in singles
        ]
    )


def compressed_rows(samples: Samples) -> Array:
    if samples.is_conditioned or samples.width <= MOST_ROWS:
        return samples.filled_rows
    return samples.filled_rows - sum(
        np.maximum(np.count_nonzero(rows.count, 1) - MOST_ROWS, 0) for rows in (samples.exact, samples.right)
    )


def _binned(rows: Rows, log_time: bool) -> Rows:
    if np.count_nonzero(rows.count) <= MOST_ROWS:
        return rows
    # On log time, a suspension at 0 adds nothing.
    used = (rows.count > 0) & ((rows.time > 0) | (not log_time))
    time, count = rows.time[used], rows.count[used]
    if not len(time):
        return rows.take(np.s_[:, :0])  # type: ignore[arg-type]
    axis = np.log(time) if log_time else time
    ascending = np.sort(axis)
    edges = np.union1d(np.linspace(ascending[0], ascending[-1], _BINS), ascending[:: len(axis) // _BINS + 1])
    position = np.searchsorted(edges, axis, "right") - 1
    total = np.bincount(position, count, len(edges))
    mean = edges + np.bincount(position, count * (axis - edges[position]), len(edges)) / total
    offset = axis - mean[position]
    variance = np.bincount(position, count * offset**2, len(edges)) / total
    lean = np.nan_to_num(np.bincount(position, count * offset**2 * offset, len(edges)) / total / variance / 2)
    half = np.sqrt(variance + lean**2)
    share = np.nan_to_num(lean / half) / 2
    nodes = np.concatenate((mean + lean - half, mean + lean + half))
    weights = np.concatenate((total * (0.5 + share), total * (0.5 - share)))
    nodes = np.clip(np.exp(nodes) if log_time else nodes, time.min(), time.max())
    return Rows(nodes[None, weights > 0], weights[None, weights > 0])
