"""Reasons for a missing estimate, and warnings. Each is defined beside the code that finds it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from censfit.stats.numerics.arrays import Array


@dataclass(frozen=True)
class Remark:
    code: str
    """Part of the HTTP contract: never rename one."""
    message: str
    """What it means, and what to try."""


def marked(remarks: Mapping[int, Iterable[Remark]], size: int) -> dict[Remark, Array]:
    """From the remarks at each position of a batch, to a mask for each remark."""
    masks: dict[Remark, Array] = {}
    for position, own in remarks.items():
        for remark in own:
            masks.setdefault(remark, np.zeros(size, bool))[position] = True
    return masks
