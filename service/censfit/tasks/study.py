"""A Monte Carlo study: checked, priced from its first replicates, and cut into blocks."""

from dataclasses import replace
from functools import partial

from censfit.errors import InvalidInput
from censfit.schemas.study import StudyRequest, StudyResponse
from censfit.stats.data.samples import Samples
from censfit.stats.intervals.choice import CHEAPEST
from censfit.stats.laws.families import FAMILIES
from censfit.stats.studies.study import Contender, Study, typical_samples, without_idle_covariance
from censfit.stats.studies.summary import true_quantities
from censfit.stats.studies.tally import Tally
from censfit.tasks.procedures import check_work, read_procedure
from censfit.tasks.protocol import BLOCK_WORK, Limits, Plan, Reply
from censfit.tasks.simulate import read_simulation
from censfit.tasks.study_summaries import write_summary

_WORK_PER_KEPT_VALUE = 200
"""Far above its time, so that the work limit also bounds the estimates held for the medians."""
_CHEAPER = f"Ask for fewer replicates, units, estimators or predictions, or for {CHEAPEST}."


def study(request: StudyRequest, limits: Limits) -> Plan:
    simulation = read_simulation(request, limits)
    replicates, typical = simulation.replicates, typical_samples(simulation)
    contenders = [_read_contender(request, position, typical) for position in range(len(request.estimators))]
    whole = Study(simulation, contenders, request.mise)

    work = whole.work(typical)
    each = float(work.each.mean())
    total = replicates * each + sum(work.shared.values())
    kept = replicates * whole.kept_values * _WORK_PER_KEPT_VALUE
    check_work(max(total, kept), limits, "/replicates", _CHEAPER)
    whole = replace(whole, spare_work=(limits.max_work - total) / replicates / len(contenders))

    # The cut depends on the request alone, so the answer is the same on any number of workers.
    size = max(1, int(BLOCK_WORK / each))
    if size > simulation.stream_size:
        size -= size % simulation.stream_size
    blocks = [
        partial(whole.run, start, min(start + size, replicates)) for start in range(0, replicates, size)
    ]
    return Plan(blocks, partial(_assemble, whole, [estimator.label for estimator in request.estimators]))


def _read_contender(request: StudyRequest, position: int, typical: Samples) -> Contender:
    fields, pointer = request.estimators[position], f"/estimators/{position}"
    if any(earlier.label == fields.label for earlier in request.estimators[:position]):
        raise InvalidInput(f"{pointer}/label", "An earlier estimator has this label; give each its own.")
    try:
        procedure = read_procedure(fields, FAMILIES[fields.model or request.model])
        procedure.check_sample(typical)
    except InvalidInput as error:
        raise error.moved("/sample", "/method").moved("", pointer) from None
    truth = true_quantities(
        FAMILIES[request.model], request.parameters, procedure.model, procedure.predictions
    )
    return Contender(without_idle_covariance(procedure, typical), truth)


def _assemble(whole: Study, labels: list[str], blocks: list[list[Tally]]) -> Reply:
    summaries = [
        write_summary(label, contender, Tally.join(parts), with_mise=whole.mise)
        for label, contender, parts in zip(labels, whole.contenders, zip(*blocks, strict=True), strict=True)
    ]
    simulation = whole.simulation
    answer = StudyResponse(seed=simulation.seed, replicates=simulation.replicates, estimators=summaries)
    return Reply.of(answer)
