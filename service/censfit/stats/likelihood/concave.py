"""The log-likelihood of a location-scale law whose location is linear in covariates.

With γ = β/σ and τ = 1/σ, z = τ·y − x·γ is linear in the parameters. For a log-concave kernel the
log-likelihood is then concave under any censoring (Burridge 1981), and Newton's method needs no luck.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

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
_SEEN_SPREAD = 0.8
"""Censored times typically spread over about this share of the lifetimes' own deviation."""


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

    @cached_property
    def _blocks(self) -> list[tuple[slice, Parts]]:
        """Rows that are summed together, with their parts. A short sample's time goes on calls, not rows."""
        if len(row_chunks(0, self.weight.shape[1])) == 1:
            return [(slice(None), self.parts)]
        return [(rows, [(kind, slice(None))]) for kind, rows in self.parts]

    def __call__(self, theta: Array) -> tuple[Array, Array, Array]:
        tau, sums = theta[:, -1], None
        stretch = bend = self.exact
        for block, parts in self._blocks:
            features, weight = self.features[..., block], self.weight[:, block]
            z, mixed = (theta[:, None] @ features)[:, 0], None
            terms = np.empty((3, *z.shape))
            for kind, rows in parts:
                width = self.width[:, block][:, rows] * theta[:, -1:] if kind == "interval" else z
                jet = row_jet(self.kernel, kind, z[:, rows], width)
                terms[0, :, rows], terms[1, :, rows], terms[2, :, rows] = jet[:3]
                if kind == "interval":
                    own = weight[:, rows]
                    mixed = np.vecdot(features[..., rows], (own * jet.dzk)[:, None]) / theta[:, -1:]
                    widening = np.vecdot(own, jet.dk)
                    stretch, bend = stretch + widening, bend + widening - np.vecdot(own, jet.dkk)
            terms *= weight
            hessian = (features * terms[2, :, None]) @ features.mT
            if mixed is not None:
                hessian[:, -1] += mixed
                hessian[:, :, -1] += mixed
            new = np.add.reduce(terms[0], 1), np.vecdot(features, terms[1, :, None]), hessian
            sums = new if sums is None else (sums[0] + new[0], sums[1] + new[1], sums[2] + new[2])
        assert sums is not None
        value, gradient, hessian = sums
        # Exact rows and widths depend on ln τ. Without them τ may cross 0, which shows that σ̂ is infinite.
        if np.count_nonzero(stretch) < len(stretch):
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
            censored = any(kind in ("right", "left") for kind, _ in self.parts)
            tau = (
                kernel.deviation
                * (_SEEN_SPREAD if censored else 1)
                * np.sqrt(filled.sum(1) / np.vecdot(z, z))
            )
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
