"""Weighted rows that stand for one unit's data under the fit, from which r* takes its expectations.

Where most failures are exact, each unit gets a planned end of observation, and Gauss-Legendre nodes integrate
over its failure time (Skovgaard's form). Nodes would ignore the grouping of inspection data, so there the
observed rows stand in (Severini's form).
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from censfit.stats.data.samples import Samples
from censfit.stats.laws.law import Law
from censfit.stats.numerics.arrays import Array, Batch

_SHARP = 1.1
"""A failure known to within this ratio of times counts as exact."""
_LONGEST_HAZARD = 25.0
_MOST_PLANS = 64
_THINNED_PLANS = 49
"""Averaging the planned ends into about this many groups moves r* by under 0.0001."""
_DIFFERENCE = 1e-5

_NODES, _WEIGHTS = (part / 2 for part in np.polynomial.legendre.leggauss(12))
_NODES = _NODES + 0.5


@dataclass(frozen=True)
class ReferenceRows(Batch):
    """Arrays of shape (samples, rows), on the family's axis. Padding has a weight of 0."""

    lower: Array
    upper: Array
    entry: Array
    cutoff: Array
    """The span to which the unit is confined, by its own truncation and the model's."""
    weight: Array
    source: Array
    """The row whose covariates it has, as a column of the sample's groups laid side by side."""
    exact: int
    """The first so many rows are exact failures."""

    def log_likelihoods(self, law: Law) -> Array:
        """Of one unit in each row. `law` may differ by row, and have more axes in front of the samples."""
        kernel, slope = law.family.kernel, np.exp(law.log_slope)
        values = (self.lower - law.mu) * slope
        exact, rest = values[..., : self.exact], values[..., self.exact :]
        exact[:] = (
            kernel.density_jet(exact, law.k).value
            + np.broadcast_to(law.log_slope, values.shape)[..., : self.exact]
        )
        rest[:] = kernel.log_mass(rest, ((self.upper - law.mu) * slope)[..., self.exact :], law.k)
        if (self.cutoff < np.inf).any():
            values -= kernel.log_mass((self.entry - law.mu) * slope, (self.cutoff - law.mu) * slope, law.k)
        elif (self.entry > -np.inf).any():
            values -= kernel.log_sf((self.entry - law.mu) * slope, law.k)
        return np.where(self.weight > 0, values, 0)


class _Parameterised(Protocol):
    def law(self, theta: Array) -> Any: ...


@dataclass(frozen=True)
class DifferencedUnits(Batch):
    """`Units` whose scores are central differences. `model` is a `Batch`, whose law fits the rows."""

    rows: ReferenceRows
    model: _Parameterised

    @property
    def weight(self) -> Array:
        return self.rows.weight

    def __call__(self, theta: Array) -> tuple[Array, Array]:
        axes = _DIFFERENCE * np.eye(theta.shape[1])[:, None]
        up, down = np.split(self.rows.log_likelihoods(self.model.law(theta + np.vstack((axes, -axes)))), 2)
        return (up[0] + down[0]) / 2, np.moveaxis(up - down, 0, -1) / (2 * _DIFFERENCE)


class _Table(NamedTuple):
    """The rows of all samples in one list."""

    sample: Array
    setting: Array
    entry: Array
    cutoff: Array
    lower: Array
    upper: Array
    units: Array
    source: Array

    def take(self, index: Array) -> "_Table":
        return _Table(*(column[index] for column in self))


def reference_rows(
    samples: Samples, law_at: Callable[[Array], Law], parameters: int, setting: Array | None = None
) -> ReferenceRows:
    """`law_at` gives the fitted law for an array of `source` rows.

    `setting` has a whole number for each of the (samples, rows) of the groups laid side by side, equal where
    the covariates are equal.
    """
    size, table = len(samples), _merged(_listed(samples, setting))
    failed = table.upper < np.inf
    sharp = (table.upper == table.lower) | ((table.lower > 0) & (table.upper <= _SHARP * table.lower))
    expected = 2 * np.bincount(table.sample, table.units * (failed & sharp), size) > samples.failures
    expected |= np.bincount(table.sample, minlength=size) <= parameters

    observed = table.take(~expected[table.sample])
    exact, spans = (
        _padded(observed.take(kind), size)
        for kind in (observed.lower == observed.upper, observed.lower < observed.upper)
    )
    plans = _padded(_thinned(_merged(_planned(table.take(expected[table.sample])))), size)
    nodes, survivors = _expected(plans, law_at)
    rows = _Table(*(np.hstack(columns) for columns in zip(nodes, exact, survivors, spans, strict=True)))
    law = law_at(rows.source)
    entry, cutoff = np.maximum(rows.entry, law.left), np.minimum(rows.cutoff, law.right)
    times = np.maximum(rows.lower, entry), np.minimum(rows.upper, cutoff), entry, cutoff
    lower, upper, entry, cutoff = (
        np.log(np.maximum(time - law.location, 0)) if law.family.log_time else time for time in times
    )
    weight = np.where((lower < np.inf) & (upper > -np.inf), rows.units, 0)
    return ReferenceRows(
        lower, upper, entry, cutoff, weight, rows.source, nodes.units.shape[1] + exact.units.shape[1]
    )


def _listed(samples: Samples, setting: Array | None) -> _Table:
    exact, right, left, interval = samples.groups

    def column(*parts: Array | float | None, absent: float = 0.0) -> Array:
        shaped = zip(parts, samples.groups, strict=True)
        return np.hstack(
            [np.full(rows.count.shape, absent if part is None else part) for part, rows in shaped]
        )

    count = np.hstack([rows.count for rows in samples.groups])
    sample, source = at = np.nonzero(count > 0)
    return _Table(
        sample,
        0 * sample if setting is None else setting[at],
        column(*(rows.entry for rows in samples.groups), absent=-np.inf)[at],
        column(*(rows.cutoff for rows in samples.groups), absent=np.inf)[at],
        column(exact.time, right.time, -np.inf, interval.time)[at],
        column(exact.time, np.inf, left.time, interval.end)[at],
        count[at],
        source,
    )


def _runs(*keys: Array) -> tuple[Array, Array]:
    """The order that sorts by the keys, first key first, and which sorted rows start a new value."""
    order = np.lexsort(keys[::-1])
    new = np.zeros(len(order), bool)
    new[:1] = True
    for key in keys:
        key = key[order]
        new[1:] |= key[1:] != key[:-1]
    return order, new


def _merged(table: _Table) -> _Table:
    order, new = _runs(*table[:6])
    return table.take(order[new])._replace(units=np.bincount(np.cumsum(new) - 1, table.units[order]))


def _planned(table: _Table) -> _Table:
    """With the planned end of observation as `lower`.

    A failure's is the lower median of the later censoring times at its own setting, or else at any.
    """
    censored = table.upper == np.inf
    end = np.where(censored, table.lower, np.inf)
    times, rank = np.unique(np.where(censored, table.lower, table.upper), return_inverse=True)
    settings = table.sample * (table.setting.max(initial=0) + 1) + table.setting
    for group in (settings, table.sample) if table.setting.any() else (settings,):
        key = group * len(times) + rank
        order = np.flatnonzero(censored)[np.argsort(key[censored])]
        totals = np.append(0, np.cumsum(table.units[order]))
        first, stop = np.searchsorted(key[order], (key, (group + 1) * len(times)))
        wanted = np.flatnonzero((end == np.inf) & (first < stop))
        median = np.searchsorted(totals, (totals[first[wanted]] + totals[stop[wanted]]) / 2) - 1
        end[wanted] = table.lower[order[np.clip(median, first[wanted], stop[wanted] - 1)]]
    return table._replace(lower=end, upper=np.full(len(end), np.inf))


def _thinned(table: _Table) -> _Table:
    """Where a sample has many plans, neighbours are averaged: by entry, then by cutoff, then by end."""
    many = np.bincount(table.sample)[table.sample] > _MOST_PLANS
    if not many.any():
        return table
    times = table.entry, table.cutoff, table.lower
    order, new = _runs(
        table.sample, table.setting, *map(np.isfinite, times), np.where(many, 0, np.arange(len(many)))
    )
    group = np.empty(len(order), int)
    group[order] = np.cumsum(new) - 1
    varied = [
        np.bincount(group[order], time[order] != time[order][new][group[order]])[group] > 0 for time in times
    ]
    share = np.bincount(group)[group] / np.bincount(table.sample)[table.sample]
    parts = np.ceil(np.maximum(_THINNED_PLANS * share, 2) ** (1 / np.maximum(np.sum(varied, 0), 1)))
    for time, varies in zip(times, varied, strict=True):
        order, sizes = np.lexsort((time, group)), np.bincount(group)
        rank = np.empty(len(order))
        rank[order] = np.arange(len(order)) - (np.cumsum(sizes) - sizes)[group[order]]
        part = np.floor(rank / sizes[group] * parts * varies)
        group = np.unique(group * _THINNED_PLANS + part, return_inverse=True)[1]
    count = np.bincount(group, table.units)
    entry, cutoff, end = (np.bincount(group, table.units * time) / count for time in times)
    first = np.unique(group, return_index=True)[1]
    return table.take(first)._replace(entry=entry, cutoff=cutoff, lower=end, units=count)


def _padded(table: _Table, size: int) -> _Table:
    """As (samples, rows). The table must be in the order of the samples."""
    widths = np.bincount(table.sample, minlength=size)
    filled = np.arange(widths.max()) < widths[:, None]
    columns = []
    for column, padding in zip(table, (0, 0, -np.inf, np.inf, 1.0, np.inf, 0.0, 0), strict=True):
        columns.append(np.full(filled.shape, padding))
        columns[-1][filled] = column
    return _Table(*columns)


def _expected(plans: _Table, law_at: Callable[[Array], Law]) -> tuple[_Table, _Table]:
    """Failures at the nodes of each plan's cumulative hazard, and a survivor at its end.

    The hazard is T·v³ for v in (0, 1), which tames the log singularity of the scores at 0.
    """
    repeated = _Table(*(np.repeat(column, len(_NODES), 1) for column in plans))
    law = law_at(repeated.source).between(repeated.entry, repeated.cutoff)
    whole = np.where(repeated.lower < law.right, -law.log_sf(repeated.lower), np.inf)
    nodes, weights = (np.tile(part, plans.units.shape[1]) for part in (_NODES, _WEIGHTS))
    reach = np.minimum(whole, _LONGEST_HAZARD)
    time = law.at_hazard(reach * nodes**3)
    count = repeated.units * 3 * weights * nodes**2 * reach * np.exp(-reach * nodes**3)
    surviving = np.where(whole < _LONGEST_HAZARD, np.exp(-whole), 0)[:, :: len(_NODES)]
    return repeated._replace(lower=time, upper=time, units=count), plans._replace(
        units=plans.units * surviving
    )
