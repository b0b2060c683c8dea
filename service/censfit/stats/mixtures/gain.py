"""Whether one population would do: a parametric bootstrap of the gain in log-likelihood.

The gain is far from χ², since nearly every sample of one population has some two-population peak. The more
starts a search has, the more such peaks it finds. So the test compares like with like: the real sample and
the simulated ones all get the same quick search.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from censfit.stats.data.recensoring import replay_of, replayed_rows
from censfit.stats.data.samples import Samples
from censfit.stats.intervals.method import MAX_REPLICATES
from censfit.stats.laws.families.base import Family
from censfit.stats.laws.law import Law
from censfit.stats.laws.model import Model
from censfit.stats.laws.remarks import Remark
from censfit.stats.likelihood.maximum import fit_known
from censfit.stats.mixtures import Kind, search_cost
from censfit.stats.mixtures.search import search
from censfit.stats.mixtures.starts import DEFECTIVE, QUICK
from censfit.stats.numerics.arrays import Array, chunks, quietly

_USUAL_REPLICATES, _USUAL_WORK = 99, 5e7

ONE_POPULATION_SUFFICES = Remark(
    "one_population_suffices",
    "Samples from one population often gain as much from a mixture as this one does, so the data are no "
    "evidence of a mixture. Prefer the ordinary fit, unless something else shows one.",
)


@dataclass(frozen=True)
class GainTest:
    sample: Samples
    family: Family
    kind: Kind
    level: float
    seed: int
    asked_replicates: int | None

    @cached_property
    def rows(self) -> float:
        return float(replayed_rows(self.sample)[0])

    @cached_property
    def cost(self) -> float:
        """Of one replicate, in rows of a Weibull fit."""
        return search_cost(
            self.sample, self.family, self.rows, len(QUICK if self.kind == "two" else DEFECTIVE)
        )

    @cached_property
    def replicates(self) -> int:
        """By default, always enough for the p-value to reach 1 − level."""
        fewest = np.ceil(round(1 / (1 - self.level), 6))
        affordable = min(_USUAL_WORK / self.cost, max(_USUAL_REPLICATES, 2 * fewest - 1))
        return self.asked_replicates or int(np.clip(affordable, max(fewest - 1, 19), MAX_REPLICATES))

    @quietly
    def gains(self, samples: Samples) -> Array:
        gains, single = np.zeros(len(samples)), fit_known(samples, Model(self.family)).log_likelihood
        if len(index := np.flatnonzero(np.isfinite(single))):
            peaks = search(samples.take(index), self.family, QUICK if self.kind == "two" else None)
            gains[index] = np.maximum(peaks.value.max(0) - single[index], 0)
        return gains

    @quietly
    def simulate(self, law: Law, block: int, size: int) -> Array:
        replay, rng = replay_of(self.sample), np.random.default_rng([self.seed, block])
        parts = chunks(size, self.rows)
        return np.concatenate([self.gains(replay.draw(law, part.stop - part.start, rng)) for part in parts])

    def judge(self, simulated: Array) -> tuple[float, list[Remark]]:
        p_value = float(1 + (simulated >= self.gains(self.sample)[0]).sum()) / (1 + len(simulated))
        return p_value, [ONE_POPULATION_SUFFICES] * (p_value > (1 - self.level) * (1 + 1e-9))
