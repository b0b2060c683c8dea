"""Bounds from Barndorff-Nielsen's modified root, r* = r + ln(u/r)/r, with Skovgaard's approximation of u.

The plain root r is biased by the nuisance parameters and by skewness, which one-sided bounds feel in full.
With sums over reference rows of scores s and log-likelihoods ℓ, at the peak θ̂ and on the profile θ̃:

    I = Σ w ŝŝᵀ,  S = Σ w ŝs̃ᵀ,  q = Σ w ŝ(ℓ̂ − ℓ̃),  a = ∇g(θ̃),  D(M, v) = −det[[M, v], [aᵀ, 0]]
    u = D(S, q)/det I × √(det Ĵ/D(J̃, a))

where Ĵ is the observed information and J̃ that of the Lagrangian.
"""

from dataclasses import dataclass, replace

import numpy as np

from censfit.stats.data.compression import with_fewer_survivors
from censfit.stats.data.samples import Samples
from censfit.stats.intervals.likelihood_ratio import LikelihoodRatio
from censfit.stats.intervals.likelihood_region import Region
from censfit.stats.intervals.low_coverage import UNCORRECTED
from censfit.stats.intervals.method import ROWS_OF_OVERHEAD, Question, Work
from censfit.stats.intervals.profile_search import Extreme, Point, search
from censfit.stats.intervals.reference_rows import DifferencedUnits, reference_rows
from censfit.stats.intervals.rounding import is_rounded
from censfit.stats.laws.remarks import Remark
from censfit.stats.likelihood.surfaces import Peak, Units
from censfit.stats.numerics.arrays import Array, Batch, chunks

_NEAR_THE_PEAK = 0.05
"""Nearer, ln(u/r)/r drowns in rounding, while it has long been constant."""
_MAX_SOLVES = 10
_CLOSE = 3e-4
_PATIENCE = 25


class ModifiedRoot(LikelihoodRatio):
    def objection(self, question: Question, samples: Samples | None = None) -> str | None:
        model = question.model
        if question.estimator != question.mle or model.free_location or model.unknown_points:
            return "modified_root needs mle, with any location and truncation points known; use auto."
        if samples is not None and not self.suits(samples).all():
            return (
                "modified_root does not hold for a test that stops at a failure, as this one does; use auto."
            )
        return None

    def applies(self, question: Question, samples: Samples) -> bool:
        return self.objection(question) is None

    def suits(self, samples: Samples) -> Array:
        """In a test that stops at a failure its bounds cover 87 to 98%. Rounded times only look like one."""
        if samples.scheme not in ("type_ii", "progressive"):
            return np.ones(len(samples), bool)
        return (samples.units == samples.exact.total) | is_rounded(samples)

    def cost(self, question: Question, samples: Samples) -> Work:
        each = super().cost(question, samples).each
        rows = 13 * np.minimum(1 + (samples.scheme not in ("complete", "type_i")) * samples.filled_rows, 64)
        bounds = question.quantities.size * len(question.probabilities)
        return Work(
            1.5 * each + 2 * bounds * (rows + ROWS_OF_OVERHEAD) * question.model.family.kernel.cost, {}
        )

    def prepared(self, peak: Peak, samples: Samples) -> Peak:
        law = peak.surface.law(peak.theta)
        rows = reference_rows(with_fewer_survivors(samples), lambda _: law, peak.theta.shape[1])
        return replace(peak, units=DifferencedUnits(rows, peak.surface))

    def corrected(
        self, region: Region, found: Extreme, plain: Array
    ) -> tuple[Array, str, dict[Remark, Array]]:
        units = region.peak.units
        if units is None:
            return super().corrected(region, found, plain)
        bounds, at_peak = np.full(len(plain), np.nan), _AtPeak.of(region.peak, units)
        regular = np.flatnonzero(found.on_contour & (found.bound == plain))
        for chunk in chunks(len(regular), region.peak.rows + units.weight.shape[1]):
            index = regular[chunk]
            bounds[index] = _solve(region, at_peak, index, found.point.take(index), plain[index])
        # An open bound, or one at the end of the function's range, covers whatever the correction.
        uncorrected = (np.isnan(bounds) & np.isfinite(plain)).reshape(region.shape).any((0, 2))
        return np.where(np.isnan(bounds), plain, bounds), "modified_root", {UNCORRECTED: uncorrected}


@dataclass(frozen=True)
class _AtPeak(Batch):
    units: Units
    value: Array
    weighted_scores: Array
    log_factor: Array
    """ln(√det Ĵ/det I)."""

    @classmethod
    def of(cls, peak: Peak, units: Units) -> "_AtPeak":
        value, scores = units(peak.theta)
        weighted = (scores * units.weight[:, :, None]).mT
        log_factor = _log_det(-peak.surface(peak.theta)[2]) / 2 - _log_det(weighted @ scores)
        return cls(units, value, weighted, log_factor)

    def correction(self, point: Point, root: Array) -> Array:
        """r* − r for an upper bound, taken positive; NaN where u/r is not positive."""
        value, scores = self.units(point.theta)
        normal = point.dg / np.linalg.norm(point.dg, axis=1, keepdims=True)
        multiplier = np.vecdot(point.dg, point.gradient) / np.vecdot(point.dg, point.dg)
        information = multiplier[:, None, None] * point.d2g - point.hessian
        difference = np.vecdot(self.weighted_scores, (value - self.value)[:, None])
        log_u = _log_bordered(self.weighted_scores @ scores, difference, normal) + self.log_factor
        return (log_u - _log_bordered(information, normal, normal) / 2 - np.log(root)) / root


def _log_det(matrix: Array, sign: int = 1) -> Array:
    known = np.isfinite(matrix).all((1, 2), keepdims=True)
    own_sign, log = np.linalg.slogdet(np.where(known, matrix, 0))
    return np.where(own_sign == sign, log, np.nan)


def _log_bordered(matrix: Array, column: Array, row: Array) -> Array:
    bordered = np.zeros((len(row), row.shape[1] + 1, row.shape[1] + 1))
    bordered[:, :-1, :-1], bordered[:, :-1, -1], bordered[:, -1, :-1] = matrix, column, row
    return _log_det(bordered, -1)


def _solve(region: Region, at_peak: _AtPeak, index: Array, point: Point, plain: Array) -> Array:
    """The secant method for the plain root at which r* reaches its goal. NaN where it fails."""
    targets = region.targets.take(index)
    problems, at_peak = region.problems(targets), at_peak.take(targets.sample)
    bounds, active, goal = np.full(len(index), np.nan), np.arange(len(index)), targets.root
    last_root = last_miss = np.full(len(index), np.nan)
    usable = np.ones(len(index), bool)
    for _ in range(_MAX_SOLVES):
        root = np.sqrt(2 * (problems.top - point.value))
        miss = root + at_peak.correction(point, root) - goal
        slope = np.nan_to_num((miss - last_miss) / (root - last_root), nan=1).clip(0.2, 5)
        wanted = root - np.clip(miss / slope, -1, 1)
        # A search that ended at the peak itself had too many failures to need a correction.
        bounds[active[root == 0]] = plain[active[root == 0]]
        close = (np.abs(miss) < _CLOSE) | (np.maximum(root, wanted) < _NEAR_THE_PEAK + 1e-3)
        # dg = r·dr/η along the profile.
        per_root = -root * np.vecdot(point.dg, point.dg) / np.vecdot(point.dg, point.gradient)
        done = usable & close & (wanted > 0)
        bounds[active[done]] = (point.g + per_root * (wanted - root))[done]
        going = usable & ~close & np.isfinite(miss)
        if not going.any():
            break
        if not going.all():
            problems, at_peak, point = problems.take(going), at_peak.take(going), point.take(going)
        active, goal, last_root, last_miss = active[going], goal[going], root[going], miss[going]
        moved = search(problems, point, np.maximum(wanted[going], _NEAR_THE_PEAK), _PATIENCE)
        point, usable = moved.point, moved.on_contour
    return bounds


MODIFIED_ROOT = ModifiedRoot()
