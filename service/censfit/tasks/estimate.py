"""One sample, one model."""

from functools import lru_cache

from censfit.schemas.estimate import EstimateFields, EstimateRequest
from censfit.schemas.samples import AnySample
from censfit.stats.analysis import analyse
from censfit.stats.analysis.pricing import price
from censfit.stats.analysis.procedure import Procedure
from censfit.stats.data.samples import Samples
from censfit.stats.laws.families import FAMILIES
from censfit.tasks.budget import check_cost
from censfit.tasks.fits import outcome, write_fits
from censfit.tasks.procedures import read_procedure
from censfit.tasks.protocol import Limits, Reply
from censfit.tasks.samples import read_sample

_READING_WORK = 4
"""For each row of the body."""
_FEWER_ROWS = "send fewer rows, by merging equal ones with `count` or grouping the times"


def estimate(request: EstimateRequest, limits: Limits) -> Reply:
    procedure = _procedure(
        request.family.name, request.model_dump_json(exclude={"sample"}, exclude_defaults=True)
    )
    samples = admit(request.sample, procedure, limits)
    reading = _READING_WORK * samples.width
    check_cost(lambda own: reading + price(own, samples).total, [procedure], limits, "/sample", _FEWER_ROWS)
    [fit] = write_fits(analyse(samples, procedure, limits.max_work), samples, procedure)
    return Reply.of(fit, {outcome(fit): 1})


@lru_cache(maxsize=64)
def _procedure(model: str, fields: str) -> Procedure:
    """Callers repeat their fields, and reading them is a tenth of a small request's time."""
    return read_procedure(EstimateFields.model_validate_json(fields), FAMILIES[model])


def admit(sample: AnySample, procedure: Procedure, limits: Limits) -> Samples:
    """Read a sample and check that the procedure can take it."""
    samples = read_sample(sample, procedure.model, limits)
    procedure.check_sample(samples)
    return samples
