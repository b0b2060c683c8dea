"""The log-likelihood of a location-scale law whose location is linear in covariates.

With γ = β/σ and τ = 1/σ, z = τ·y − x·γ is linear in the parameters. For a log-concave kernel the
log-likelihood is then concave under any censoring (Burridge 1981), and Newton's method needs no luck.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from censfit.stats.data.samples import KINDS
from censfit.stats.laws.families.base import Family
from censfit.stats.laws.kernels.base import Jet
from censfit.stats.laws.kernels.location_scale import LogConcaveKernel
from censfit.stats.numerics.arrays import Array, Index, row_chunks

Parts = list[tuple[str, slice]]
"""Runs of rows, each of one kind."""

_HIGHEST_START = 3.0
"""Newton's method comes down the tail exp(−eᶻ) by only one unit of z a step."""


def parts_of(widths: Sequence[int]) -> Parts:
    """For rows that are sorted by kind, from the number of each kind."""
    parts, start = [], 0
    for kind, width in zip(KINDS, widths, strict=True):
        parts += [(kind, rows) for rows in row_chunks(start, start + width)]
        start += width
    return parts


def span_width(family: Family, lower: Array, upper: Array) -> Array:
    """On the family's axis, and accurate however narrow."""
    if not family.log_time:
        return upper - lower
    excess = (upper - lower) / lower
    return np.log1p(excess) if excess.max() < np.inf else np.log(upper) - np.log(lower)


def row_jet(kernel: LogConcaveKernel, kind: str, z: Array, width: Array) -> Jet:
    """Each row's term on the scale of z. Only an interval uses `width`."""
    if kind == "interval":
        return kernel.span_jet(z, width)
    if kind == "exact":
        return kernel.density_jet(z, z)
    return kernel.sf_jet(z, z) if kind == "right" else kernel.cdf_jet(z, z)


@dataclass(frozen=True)
class Concave:
    """In θ = (−γ, τ). Arrays with a first axis of length 1 serve any number of θ."""

    kernel: LogConcaveKernel
    features: Array
    """(samples, coordinates, rows): x and then y, so that z = θ·features. An interval has its lower end."""
    width: Array
    """(samples, rows): of an interval in y; else 0."""
    weight: Array
    parts: Parts
    exact: Array
    """The weight of the exact rows."""
    size: Array
    """The weight of all failures."""

    def take(self, index: Index) -> Self:
        if len(self.weight) == 1:
            return self
        arrays = (self.features, self.width, self.weight)
        features, width, weight = (array[index] for array in arrays)
        return type(self)(
            self.kernel, features, width, weight, self.parts, self.exact[index], self.size[index]
        )

    def __call__(self, theta: Array) -> tuple[Array, Array, Array]:
        tau, row = theta[:, -1], theta[:, None]
        value: Any = 0.0
        gradient = hessian = value
        stretch = bend = self.exact
        for kind, rows in self.parts:
            features, weight = self.features[..., rows], self.weight[:, rows]
            z = (row @ features)[:, 0]
            width = self.width[:, rows] * tau[:, None] if kind == "interval" else z
            jet = row_jet(self.kernel, kind, z, width)
            value = value + np.vecdot(weight, jet.value)
            gradient = gradient + np.vecdot(features, (weight * jet.dz)[:, None])
            curvature = (features * (weight * jet.dzz)[:, None]) @ features.mT
            if kind == "interval":
                mixed = np.vecdot(features, (weight * jet.dzk)[:, None]) / tau[:, None]
                curvature[:, -1] += mixed
                curvature[:, :, -1] += mixed
                widening = np.vecdot(weight, jet.dk)
                stretch, bend = stretch + widening, bend + widening - np.vecdot(weight, jet.dkk)
            hessian = hessian + curvature
        # Exact rows and widths depend on ln τ. Without them τ may cross 0, which shows that σ̂ is infinite.
        tau = np.where(stretch == 0, 1, tau)
        gradient[:, -1] += stretch / tau
        hessian[:, -1, -1] -= bend / (tau * tau)
        return value + self.exact * np.log(tau), gradient, hessian

    def start(self, direction: Array, *, shifts: bool = True, stretches: bool = True) -> Array:
        """A multiple of `direction`, whose τ is 1, that puts the typical failure at its quantile.

        It `shifts` along the first coordinate, whose feature must then be 1, and `stretches` τ.
        """
        weight, kernel = self.weight, self.kernel
        z = (direction[:, None] @ self.features)[:, 0] + self.width / 2
        failed = weight.copy()
        for kind, rows in self.parts:
            if kind == "right":
                failed[:, rows] = 0
        centre, typical = np.zeros((2, len(z)))
        if shifts:
            centre = np.vecdot(failed, z) / self.size
            typical = kernel.inverse_cdf(np.log(self.size / weight.sum(1) / 2), centre)
        filled = weight > 0
        z = (z - centre[:, None]) * filled
        highest, tau = z.max(1), np.ones(len(z))
        if stretches:
            tau = kernel.deviation * np.sqrt(filled.sum(1) / np.vecdot(z, z))
            tau = np.minimum(tau, (_HIGHEST_START - typical) / np.abs(highest))
            tau[~(tau < np.inf)] = 1
        theta = direction * tau[:, None]
        if shifts:
            theta[:, 0] += np.minimum(typical, _HIGHEST_START - tau * highest) - tau * centre
        return theta

    def thinned(self, step: int) -> Self:
        """Every `step`-th row of each part, with the weight of those that it stands for."""
        picks = [(kind, np.arange(rows.start, rows.stop, step), rows) for kind, rows in self.parts]
        index = np.concatenate([picked for _, picked, _ in picks])
        widths = [sum(len(picked) for kind, picked, _ in picks if kind == own) for own in KINDS]
        weight = np.add.reduceat(self.weight, index, 1)
        features, width = self.features[..., index], self.width[:, index]
        return replace(self, features=features, width=width, weight=weight, parts=parts_of(widths))
