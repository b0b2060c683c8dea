"""The surfaces of a fit to one family."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from censfit.stats.data.samples import Rows, Samples
from censfit.stats.laws.law import Law
from censfit.stats.laws.model import LEFT, RIGHT, Model
from censfit.stats.likelihood import unknown_points
from censfit.stats.likelihood.estimates import Estimates
from censfit.stats.likelihood.log_likelihood import Derivatives, Likelihood
from censfit.stats.likelihood.surfaces import Peak
from censfit.stats.numerics.arrays import Array, Batch
from censfit.stats.numerics.special import log1mexp


def peaks(samples: Samples, model: Model, fit: Estimates, rows: float) -> Iterator[tuple[Array, Peak]]:
    """Positions of samples, with their peak.

    A point that comes from an extreme stays there, as it does for any values of the other parameters.
    """
    hidden = unknown_points.hides_right_point(samples, model)
    for index, is_hidden in ((np.flatnonzero(~hidden), False), (np.flatnonzero(hidden), True)):
        if not len(index):
            continue
        part, values = samples.take(index), fit.take(index).values
        known = model.fixing(**{point: values[point] for point in model.unknown_points})
        law = Law.of(model.family, values)
        if is_hidden:
            surface = HiddenPoint.of(part, known)
            yield index, Peak(surface, surface.theta(law), rows)
        elif known.free:
            likelihood = Likelihood.of(part, known)
            yield index, Peak(likelihood, likelihood.theta(law), rows)


@dataclass(frozen=True)
class HiddenPoint(Batch):
    """The likelihood with an unknown right point behind censored units.

    The last coordinate s sets the chance of outliving the test to exp(−s²) times its value without
    truncation, so a point at infinity is the ordinary value s = 0.
    """

    failed: Likelihood
    """Of the failures alone, truncated where the test ended."""
    outliving: Likelihood
    """The log chance of outliving the test without right truncation, in the same coordinates."""
    censored: Array

    @classmethod
    def of(cls, samples: Samples, model: Model) -> "HiddenPoint":
        end = unknown_points.end_of_test(samples)
        failed = Likelihood.of(unknown_points.failures_alone(samples), model.fixing(**{RIGHT: end}))
        terms, none = failed.terms, Rows.none(len(samples))
        ends = np.column_stack((end, np.broadcast_to(model.fixed.get(LEFT, -np.inf), end.shape)))
        y = terms.standardised(ends, failed.base)
        tails = Rows(np.where(y > -np.inf, y, 0), np.where(y > -np.inf, [1.0, -1.0], 0))
        tail_terms = replace(terms, exact=none, right=tails, left=none, interval=none, constant=0 * end)
        return cls(failed, replace(failed, terms=tail_terms), samples.right.total)

    @property
    def size(self) -> Array:
        return self.failed.size

    def theta(self, law: Law) -> Array:
        regular = self.failed.theta(law)
        excess = self.outliving(regular)[0] - np.log(self.censored / (self.censored + self.size))
        return np.column_stack((regular, np.sqrt(np.maximum(excess, 0))))

    def law(self, theta: Array) -> Law:
        law = self.failed.law(theta[..., :-1])
        log_outliving = replace(law, right=np.array(np.inf)).log_sf(law.right) - theta[..., -1:] ** 2
        return replace(law, right=unknown_points.point_for_share(law, log1mexp(log_outliving)))

    def __call__(self, theta: Array) -> Derivatives:
        def extended(parts: Derivatives) -> Derivatives:
            return parts[0], np.pad(parts[1], ((0, 0), (0, 1))), np.pad(parts[2], ((0, 0), (0, 1), (0, 1)))

        value, gradient, hessian = extended(self.failed(theta[:, :-1]))
        u, du, d2u = extended(self.outliving(theta[:, :-1]))
        u = u - theta[:, -1] ** 2
        du[:, -1], d2u[:, -1, -1] = -2 * theta[:, -1], -2
        odds = 1 / np.expm1(-u)
        first, second = self.censored - self.size * odds, -self.size * odds * (1 + odds)
        return (
            value + self.censored * u + self.size * log1mexp(u),
            gradient + first[:, None] * du,
            hessian + first[:, None, None] * d2u + second[:, None, None] * du[:, :, None] * du[:, None, :],
        )
