"""The likelihood of the three-parameter Weibull as a surface, in the coordinates of `ThresholdLaw`."""

from dataclasses import dataclass, replace

import numpy as np

from censfit.stats.data.samples import Samples
from censfit.stats.laws.families.gumbel import GUMBEL
from censfit.stats.laws.law import Law
from censfit.stats.laws.model import LEFT, RIGHT, Model
from censfit.stats.laws.threshold_law import ThresholdLaw, off_the_limit
from censfit.stats.likelihood.log_likelihood import Derivatives
from censfit.stats.likelihood.terms import Terms
from censfit.stats.likelihood.threshold_points import Points
from censfit.stats.numerics.arrays import Array, Batch

_OVERSHOOT = 0.05
"""In u. A cubic wall lets a search pass the Gumbel limit smoothly, but not wander among other laws."""


@dataclass(frozen=True)
class ThresholdSurface(Batch):
    """A known scale removes the intercept, and a known shape the log slope."""

    points: Points
    model: Model
    first: Array
    """The earliest time by which a unit had failed, which the location never reaches. It is the origin."""
    reach: Array
    fitted_power: Array
    size: Array
    constant: Array
    tilt: Array
    """Adds a plane in the intercept, the log slope and w."""

    @classmethod
    def of(cls, samples: Samples, model: Model, values: dict[str, Array]) -> "ThresholdSurface":
        """The truncation points must be fixed in `model`, and `values` are those of a fit."""
        first, failed = samples.core[0], (samples.exact, samples.left, samples.interval)
        reach = sum(np.where(r.count > 0, r.count * (r.end - first[:, None]), 0).sum(1) for r in failed)
        reach = np.where(reach > 0, reach / samples.failures, values["scale"] / values["shape"])
        # The Gumbel law's terms are on a linear axis, with every kind of truncation applied.
        points = {point: model.fixed[point] for point in model.points}
        terms = Terms.of(samples, Law.of(GUMBEL, {"mu": first, **points}), centre_at_mu=True)
        on_axis = Points.of(terms.exact, terms.right, terms.left, terms.interval)
        in_reaches = replace(on_axis, s=on_axis.s * (terms.spread / reach)[:, None])
        constant = terms.constant + terms.exact.total * np.log(terms.spread / reach)
        tilt = np.zeros((len(samples), 3))
        return cls(in_reaches, model, first, reach, 1 / values["shape"], samples.failures, constant, tilt)

    @property
    def varying(self) -> list[int]:
        return [i for i, name in enumerate(("scale", "shape", "location")) if name not in self.model.fixed]

    def theta(self, shape: Array | float, scale: Array | float, location: Array) -> Array:
        gap = self.first - location
        intercept = shape * np.log((self.reach + gap) / scale)
        log_slope = np.log(shape * self.reach / (self.reach + gap))
        return np.stack((intercept, log_slope, np.log1p(self.reach / gap)), -1)[..., self.varying]

    def full(self, theta: Array) -> Array:
        """All three coordinates."""
        fixed, full = self.model.fixed, np.empty((*theta.shape[:-1], 3))
        full[..., self.varying] = theta
        if len(self.varying) < 3:
            w = -np.expm1(-full[..., 2])
            if "shape" in fixed:
                full[..., 1] = np.log(fixed["shape"] * w)
            if "scale" in fixed:
                full[..., 0] = np.exp(full[..., 1]) / w * np.log(self.reach / w / fixed["scale"])
        return full

    def law(self, theta: Array) -> ThresholdLaw:
        intercept, log_slope, u = np.moveaxis(self.full(theta), -1, 0)[..., None]
        fixed, zero = self.model.fixed, np.array(0.0)
        left, right = (
            np.asarray(fixed.get(point, none), float)[..., None]
            for point, none in ((LEFT, -np.inf), (RIGHT, np.inf))
        )
        own = self.first[:, None], self.reach[:, None], self.fitted_power[:, None]
        mu = -intercept * np.exp(-log_slope)
        return ThresholdLaw(GUMBEL, mu, log_slope, zero, zero, left, right, off_the_limit(u), *own)

    def __call__(self, theta: Array) -> Derivatives:
        full = self.full(theta)
        (value, gradient, hessian), (intercept, log_slope, u) = self.points(full), full.T
        value += self.constant
        if self.tilt.any():
            pull = self.tilt[:, 2] * np.exp(-u)
            value += np.vecdot(self.tilt[:, :2], full[:, :2]) - pull
            gradient += np.column_stack((self.tilt[:, :2], pull))
            hessian[:, 2, 2] -= pull
        if len(self.varying) == 3:
            beyond = np.maximum(-u, 0) / _OVERSHOOT
            value -= beyond**3
            gradient[:, 2] += 3 * beyond**2 / _OVERSHOOT
            hessian[:, 2, 2] -= 6 * beyond / _OVERSHOOT**2
            return value, gradient, hessian
        # The derivatives of ln w.
        rate = 1 / np.expm1(u)
        bend = -rate * (1 + rate)
        if "scale" in self.model.fixed:
            shape = np.exp(log_slope) * (1 + rate)
            per_w = -intercept - shape
            last = (intercept + 2 * shape) * rate**2 + per_w * bend
            second = np.array([[intercept, per_w * rate], [per_w * rate, last]]).T
            gradient, hessian = _without_first(
                gradient, hessian, np.column_stack((intercept, per_w * rate)), second
            )
        if "shape" in self.model.fixed:
            order = [1, 0, 2] if gradient.shape[1] == 3 else [0, 1]
            first, second = np.zeros((len(u), len(order) - 1)), np.zeros((len(u), *[len(order) - 1] * 2))
            first[:, -1], second[:, -1, -1] = rate, bend
            gradient, hessian = _without_first(
                gradient[:, order], hessian[:, order][:, :, order], first, second
            )
        return value, gradient, hessian


def _without_first(gradient: Array, hessian: Array, first: Array, second: Array) -> tuple[Array, Array]:
    """The chain rule, when the first coordinate is a function of the rest with these derivatives."""
    rest = np.broadcast_to(np.eye(first.shape[1]), second.shape)
    jacobian = np.concatenate((first[:, None], rest), 1)
    bent = jacobian.mT @ hessian @ jacobian + gradient[:, :1, None] * second
    return gradient[:, 1:] + gradient[:, :1] * first, bent
