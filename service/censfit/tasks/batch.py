"""Many samples at once. Those of one layout and like size are padded into one array and fitted together."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import partial

import numpy as np

from censfit.errors import InvalidInput, OverLimit
from censfit.schemas.batch import BatchRequest
from censfit.schemas.fit import Fit
from censfit.stats.analysis import analyse
from censfit.stats.analysis.pricing import price
from censfit.stats.analysis.procedure import Procedure
from censfit.stats.data.samples import Samples
from censfit.stats.intervals.choice import UNSIMULATED
from censfit.stats.laws.families import FAMILIES
from censfit.stats.numerics.arrays import CHUNK_ROWS, Array
from censfit.tasks.estimate import admit
from censfit.tasks.fits import outcome, refused_fit, write_fits
from censfit.tasks.procedures import cheaper_estimates, check_work, read_procedure
from censfit.tasks.protocol import BLOCK_WORK, Limits, Outcome, Plan, Reply
from censfit.tasks.samples import row_count

Written = list[tuple[int, bytes, Outcome]]
"""Serialised fits, with their positions in the request."""

_WRITING_WORK = 1000
_WRITING_WORK_PER_QUANTITY = 500
"""High enough that the work limit also keeps an answer to a size that fits in memory."""
_MANY_DESIGNS = f"Exact intervals are simulated once for each design; {UNSIMULATED} needs none."


def batch(request: BatchRequest, limits: Limits) -> Plan:
    _check_size(request, limits)
    procedure = read_procedure(request, FAMILIES[request.model])
    refused: Written = []
    groups: dict[object, list[tuple[int, Samples]]] = defaultdict(list)
    for position, sample in enumerate(request.samples):
        try:
            one = admit(sample, procedure, limits)
        except InvalidInput as error:
            moved = error.moved("/sample", f"/samples/{position}")
            refused.append(_written(position, refused_fit(request.model, request.method, moved)))
        else:
            # Sizes within a factor of two keep the padding small.
            groups[one.layout, one.width.bit_length()].append((position, one))

    pieces, total, shared = [], 0.0, dict[object, float]()
    for members in groups.values():
        positions, samples = (
            np.array([position for position, _ in members]),
            Samples.stack([one for _, one in members]),
        )
        work = price(procedure, samples)
        each = work.each + _WRITING_WORK + _WRITING_WORK_PER_QUANTITY * procedure.quantities.size
        total, shared = total + each.sum(), shared | work.shared
        pieces += [(positions[index], samples.take(index)) for index in _cut(samples, each + work.shares)]
    pivots = sum(shared.values())
    cheaper = _MANY_DESIGNS if pivots > total else cheaper_estimates(procedure)
    check_work(total + pivots, limits, "/samples", f"Send fewer samples at a time. {cheaper}")
    spare = limits.max_work / len(request.samples)
    blocks = [partial(_fit_block, positions, samples, procedure, spare) for positions, samples in pieces]
    return Plan(blocks, partial(_assemble, refused))


def _check_size(request: BatchRequest, limits: Limits) -> None:
    for size, limit, what in (
        (len(request.samples), limits.max_batch_samples, "samples"),
        (sum(map(row_count, request.samples)), limits.max_rows, "rows"),
    ):
        if size > limit:
            raise OverLimit(
                "/samples", f"The batch has {size:,} {what} and the limit is {limit:,}; split it."
            )


def _cut(samples: Samples, work: Array) -> Iterator[Array]:
    # Samples of one design go together, so that they find their pivots in the cache.
    order = np.lexsort((samples.units, samples.failures))
    load = np.maximum(work / BLOCK_WORK, samples.width / CHUNK_ROWS)[order]
    block = np.floor(np.cumsum(load) - load)
    yield from np.split(order, np.flatnonzero(np.diff(block)) + 1)


def _written(position: int, fit: Fit) -> tuple[int, bytes, Outcome]:
    return position, Reply.of(fit).body, outcome(fit)


def _fit_block(positions: Array, samples: Samples, procedure: Procedure, spare_work: float) -> Written:
    fits = write_fits(analyse(samples, procedure, spare_work), samples, procedure)
    return [_written(position, fit) for position, fit in zip(positions.tolist(), fits, strict=True)]


def _assemble(refused: Written, blocks: list[Written]) -> Reply:
    results = sorted(result for block in (refused, *blocks) for result in block)
    body = b'{"results":[' + b",".join(fit for _, fit, _ in results) + b"]}"
    return Reply(body, outcomes=Counter(result for _, _, result in results))
