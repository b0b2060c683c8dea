"""The terms of the likelihood of a `ThresholdLaw`, summed with their analytic derivatives."""

from dataclasses import dataclass

import numpy as np

from censfit.stats.data.samples import Rows
from censfit.stats.laws.threshold_law import off_the_limit
from censfit.stats.likelihood.log_likelihood import Derivatives
from censfit.stats.numerics.arrays import CHUNK_ROWS, Array, Batch

_HIGHEST_Z = 200.0
_OUTSIDE = 1e100
"""|y| beyond the support. Unlike infinity, it survives multiplication by 0."""
_MOST_CANCELLED = 1e9


@dataclass(frozen=True)
class Points(Batch):
    """The times of all terms side by side: exact, right, left, and the lower and upper ends of spans."""

    s: Array
    count: Array
    edges: tuple[int, int, int, int]
    """The columns at which each of the last four kinds begins."""

    @classmethod
    def of(cls, exact: Rows, right: Rows, left: Rows, spans: Rows) -> "Points":
        groups = exact, right, left, spans
        first, second, third, fourth = np.cumsum([rows.width for rows in groups]).tolist()
        return cls(
            np.hstack([*(rows.time for rows in groups), spans.end]),
            np.hstack([*(rows.count for rows in groups), spans.count]),
            (first, second, third, fourth),
        )

    @property
    def groups(self) -> list[Rows]:
        *times, upper = np.split(self.s, self.edges, 1)
        counts = np.split(self.count, self.edges, 1)
        return [*map(Rows, times[:3], counts), Rows(times[3], counts[3], upper=upper)]

    def __call__(self, full: Array) -> Derivatives:
        """In the intercept, the log slope and u."""
        if self.s.shape[1] <= CHUNK_ROWS:
            return self._sums(full)
        pieces = zip(*(_pieces(rows, self.s.shape[1]) for rows in self.groups), strict=True)
        value, gradient, hessian = zip(*(Points.of(*piece)._sums(full) for piece in pieces), strict=True)
        return np.sum(value, 0), np.sum(gradient, 0), np.sum(hessian, 0)

    def _sums(self, full: Array) -> Derivatives:
        count, u, slope = self.count, off_the_limit(full[:, 2:]), np.exp(full[:, 1:2])
        exact, _, left, lower, upper = map(slice, (0, *self.edges), (*self.edges, None))
        w, growth = -np.expm1(-u), np.expm1(u) * self.s
        inside = growth > -1
        growth = np.where(inside, growth, 0)
        log_age, rate = np.log1p(growth) - u, (self.s - 1) / (1 + growth)
        y_u = (rate - (1 - w) * log_age / w) / w
        y_uu = -(rate**2 + 2 * (1 - w) * y_u) / w - y_u
        dz = np.stack((np.ones(y_u.shape), slope / w * log_age, slope * y_u), 1)
        z = np.where(inside, full[:, :1] + dz[:, 1], np.copysign(_OUTSIDE, -u))
        hazard = np.exp(np.minimum(z, _HIGHEST_Z))

        # Each term is ln(hazard rate) if exact, −H where it starts, and ln(1 − exp(−rise)) if it ends.
        per_z = -count * hazard
        per_z[:, left] = per_z[:, upper] = 0
        value, failed = per_z.sum(1), count[:, exact]
        value[np.maximum(per_z, 0).sum(1) > _MOST_CANCELLED * np.maximum(1, count.max(1) / 1000)] = np.nan
        value += np.vecdot(failed, np.minimum(z[:, exact], _HIGHEST_Z) + full[:, 1:2] - log_age[:, exact])
        hessian = np.zeros((len(full), 3, 3))
        for start, end in ((None, left), (lower, upper)):
            if (weight := count[:, end]).shape[1]:
                rise, d_rise = hazard[:, end], hazard[:, None, end] * dz[..., end]
                if start is not None:
                    rise, d_rise = rise - hazard[:, start], d_rise - hazard[:, None, start] * dz[..., start]
                rise = np.where(weight != 0, rise, 1)
                odds = 1 / np.expm1(rise)
                value += np.vecdot(weight, np.log(-np.expm1(-rise)))
                hessian -= (d_rise * (weight * odds * (1 + odds))[:, None]) @ d_rise.mT
                per_z[:, end] += weight * odds * hazard[:, end]
                if start is not None:
                    per_z[:, start] -= weight * odds * hazard[:, start]
        hessian += (dz * per_z[:, None]) @ dz.mT
        per_z[:, exact] += failed
        gradient = np.vecdot(dz, per_z[:, None])
        hessian[:, 1, 1:] += gradient[:, 1:]
        hessian[:, 2, 1] = hessian[:, 1, 2]
        drift = np.vecdot(failed, rate[:, exact])
        hessian[:, 2, 2] += (
            slope[:, 0] * np.vecdot(per_z, y_uu) + np.vecdot(failed, rate[:, exact] ** 2) + drift
        )
        gradient[:, 1] += failed.sum(1)
        gradient[:, 2] -= drift
        return value, gradient, hessian


def _pieces(rows: Rows, points: int) -> list[Rows]:
    """Enough of them for each to stay in the cache."""
    parts = (np.array_split(part, 8 * points // CHUNK_ROWS, 1) for part in (rows.time, rows.count, rows.end))
    return [Rows(time, count, upper=end) for time, count, end in zip(*parts, strict=True)]
