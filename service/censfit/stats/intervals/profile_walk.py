"""The extreme of a smooth function g over the parameters whose likelihood is near the peak's.

A quadratic-penalty and a log-barrier method, neither of which needs the model reparameterised for each g:

- Whatever maximises ℓ − stiffness·(g − target)²/2 is a point of g's profile, and the pull of the penalty is
  the profile's slope there. Moving the target walks along the profile in a few steps.
- Where the profile is far from a parabola that walk can jump. A barrier, ln(ℓ − floor) + force·g, then takes
  over: it is slower, but never leaves the region.
"""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from censfit.stats.likelihood.fit_surfaces import HiddenPoint
from censfit.stats.likelihood.log_likelihood import Derivatives
from censfit.stats.likelihood.surfaces import Function, Surface
from censfit.stats.numerics.arrays import Array, Batch
from censfit.stats.numerics.matrices import invert_positive
from censfit.stats.numerics.newton import maximise

_STEP = 1e-4
_STIFFNESS = 4.0
"""Relative to the profile's own curvature at the peak."""
_MAX_MOVES = 12
_CLOSE = 1e-4
"""In units of the signed root. A last Newton step then squares the error."""
_SLACK = 1e-3
"""The barrier stands this far below the floor, so that a point on the floor is inside it."""
_MAX_PUSHES = 14
_LEVEL = 1e-4
_HOPELESS = 1e3
"""Force × room is the profile's slope. If it seems to steepen this much, the search has stopped moving."""


@dataclass(frozen=True)
class Problems(Batch):
    """Each is a sample's surface and one function, which is to be made as large as the region allows."""

    surface: Surface
    kind: Function
    argument: Array
    sign: Array

    def quantity(self, theta: Array) -> Array:
        values = self.kind.working(self.surface.law(theta), self.argument[:, None])[..., 0]
        return np.broadcast_to(self.sign * values, theta.shape[:-1])

    def derivatives(self, theta: Array) -> Derivatives:
        axes = np.eye(theta.shape[1])
        pairs = list(combinations(range(len(axes)), 2))
        offsets = np.vstack([0 * axes[0], axes, -axes, *(axes[i] + axes[j] for i, j in pairs)])
        values = self.quantity(theta + _STEP * offsets[:, None])
        up, down, corners = np.split(values[1:] - values[0], [len(axes), 2 * len(axes)])
        hessian = (up + down).T[:, :, None] * axes
        for (i, j), corner in zip(pairs, corners, strict=True):
            hessian[:, i, j] = hessian[:, j, i] = corner - up[i] - up[j]
        return values[0], (up - down).T / (2 * _STEP), hessian / _STEP**2

    def start_at(self, theta: Array) -> Array:
        return self.surface.off_the_ridge(theta) if isinstance(self.surface, HiddenPoint) else theta


def _outer(vectors: Array) -> Array:
    return vectors[:, :, None] * vectors[:, None, :]


@dataclass(frozen=True)
class _Objective(Batch):
    problems: Problems

    @property
    def size(self) -> Array:
        return self.problems.surface.size


@dataclass(frozen=True)
class _Penalised(_Objective):
    target: Array
    stiffness: Array

    def __call__(self, theta: Array) -> Derivatives:
        value, gradient, hessian = self.problems.surface(theta)
        g, dg, d2g = self.problems.derivatives(theta)
        pull = self.stiffness * (self.target - g)
        bend = pull[:, None, None] * d2g - self.stiffness[:, None, None] * _outer(dg)
        return value - pull * (self.target - g) / 2, gradient + pull[:, None] * dg, hessian + bend


@dataclass(frozen=True)
class _Barrier(_Objective):
    floor: Array
    force: Array

    def __call__(self, theta: Array) -> Derivatives:
        value, gradient, hessian = self.problems.surface(theta)
        g, dg, d2g = self.problems.derivatives(theta)
        room = value - self.floor
        gradient = gradient / room[:, None]
        hessian = hessian / room[:, None, None] - _outer(gradient) + self.force[:, None, None] * d2g
        return np.log(room) + self.force * g, gradient + self.force[:, None] * dg, hessian


def _spread(slope: Array, hessian: Array) -> Array:
    """The standard error of g. A point at infinity can leave its coordinate without curvature."""
    inverse = invert_positive(1e-9 * np.eye(slope.shape[1]) - hessian)
    return np.sqrt(np.vecdot(np.vecdot(inverse, slope[:, None]), slope))


def walk(problems: Problems, peak: Array, root: float) -> tuple[Array, Array]:
    """The largest g where ℓ has fallen by root²/2, and the furthest coordinates seen within that fall."""
    top, _, hessian = problems.surface(peak)
    estimate, slope, _ = problems.derivatives(peak)
    error, ends = _spread(slope, hessian), peak.copy()
    # A quantity that is infinite or constant here, such as a reliability of 1, is its own bound.
    bounds = np.where(np.isfinite(estimate) & np.isnan(error), np.inf, estimate)
    active = np.flatnonzero((error > 0) & np.isfinite(error) & (root > 0))

    # Distances are in standard errors. `aim` is the target's, and `inside` and `outside` bracket it.
    aim = np.full(len(active), root * (1 + 1 / _STIFFNESS))
    theta, inside, outside = peak[active], 0 * aim, np.inf * aim
    for _ in range(_MAX_MOVES):
        if not len(active):
            break
        part, centre, unit = problems.take(active), estimate[active], error[active]
        optimum = maximise(
            _Penalised(part, centre + aim * unit, _STIFFNESS / unit**2), part.start_at(theta), enough=1e-10
        )
        distance = (part.quantity(optimum.theta) - centre) / unit
        pull = _STIFFNESS * (aim - distance)
        fallen = np.sqrt(2 * np.maximum(top[active] - optimum.value - pull * (aim - distance) / 2, 0))
        correction, short = (root - fallen) * fallen / pull, fallen < root
        inside, outside = np.where(short, aim, inside), np.where(short, outside, aim)
        theta = np.where((fallen < 2 * root)[:, None], optimum.theta, theta)

        close = (np.abs(root - fallen) < _CLOSE) & (np.abs(correction) < 0.01 * distance)
        level = np.isinf(outside) & (np.abs(pull) * (1 + distance) < 1e-3 * (root**2 - fallen**2) / 2)
        ends[active[short | close]] = optimum.theta[short | close]
        bounds[active] = np.where(close, centre + (distance + correction) * unit, np.inf)

        aim = distance + correction + pull * root / fallen / _STIFFNESS
        widest = np.where(np.isinf(outside), 2.5 * inside, outside)
        aim = np.where((aim > inside) & (aim < widest), aim, np.minimum(widest, (inside + outside) / 2))
        active, theta, aim, inside, outside = (
            array[~(close | level)] for array in (active, theta, aim, inside, outside)
        )
    if len(active):
        bounds[active], ends[active] = push(problems.take(active), ends[active], top[active] - root**2 / 2)
    return bounds, ends


def push(problems: Problems, start: Array, floor: Array) -> tuple[Array, Array]:
    """The largest g with ℓ ≥ floor that can be reached from `start`, and the coordinates there."""
    theta, active = start.copy(), np.arange(len(start))
    barrier = _Barrier(problems, floor - _SLACK, np.zeros(len(start)))
    slope = problems.derivatives(theta)[1]
    force = 1 / np.fmin(_spread(slope, barrier(theta)[2]), np.linalg.norm(slope, axis=1))
    # If no force brings the search down to the floor, nothing in the region holds g back.
    bounds, first_force = np.full(len(start), np.inf), force.copy()
    for _ in range(_MAX_PUSHES):
        part = replace(barrier, force=force).take(active)
        theta[active] = maximise(part, theta[active], enough=1e-6).theta
        room = part.problems.surface(theta[active])[0] - part.floor
        reached = part.problems.quantity(theta[active]) + np.maximum(1 - _SLACK / room, 0) / part.force
        done = ~(room > 3 * _SLACK)
        bounds[active[done]] = reached[done]
        force[active] *= np.minimum(room / _SLACK, 10)
        active = active[~done & (part.force * room < _HOPELESS * first_force[active])]
        if not len(active):
            break
    # Unless g itself has levelled off, as a truncated law's does when it tends to a limit law.
    reached, last_slope, _ = problems.derivatives(theta)
    levelled = np.isinf(bounds) & (np.abs(last_slope).max(1) < _LEVEL)
    return np.where(levelled, reached, bounds), theta
