"""One sample's Kaplan-Meier or Turnbull curve."""

import numpy as np

from censfit.schemas.nonparametric import NonparametricRequest, NonparametricResponse
from censfit.stats.data.nonparametric import steps_cost
from censfit.stats.data.nonparametric.curve import Curve
from censfit.stats.intervals.method import Confidence
from censfit.stats.laws.families.normal import NORMAL
from censfit.stats.laws.model import Model
from censfit.stats.laws.remarks import Remark
from censfit.stats.numerics.arrays import Array, quietly
from censfit.tasks.answers import AnswerWriter, finite
from censfit.tasks.field_data.common import Document, refuse_cutoffs
from censfit.tasks.procedures import check_work
from censfit.tasks.protocol import Limits, Reply
from censfit.tasks.samples import read_sample

_WRITING_WORK = 2000
"""For each step: high enough that the work limit keeps an answer to a size that fits in memory."""

_NOT_IDENTIFIED = Remark(
    "reliability_not_identified",
    "A time lies within a step or outside the ages that were observed, where the data give only a range. "
    "Its estimate is null: see at_least and at_most.",
)
_DEGENERATE = Remark(
    "bound_unavailable", "Log-log bounds do not exist where the curve is 0 or 1, so those are null."
)


@quietly
def estimate_curve(request: NonparametricRequest, limits: Limits) -> Reply:
    # The normal model takes any time, as the curve does.
    sample = read_sample(request.sample, Model(NORMAL), limits)
    refuse_cutoffs(sample, "without a model, the share that fails after the last cutoff is unknown")
    work = sample.width * steps_cost(sample) + _WRITING_WORK * (sample.width - sample.right.width)
    check_work(work, limits, "/sample", "Round the times, and merge equal rows with count.")

    curve, confidence = Curve.of(sample), Confidence(level=request.level, sides=request.sides)
    readings = curve.at(np.array(request.times, float), confidence.probabilities)
    has_bounds, writer = not np.isnan(curve.variance).any(), AnswerWriter(curve.warnings)
    if np.isfinite(curve.origin) and curve.origin != 0:
        message = f"Under late entry the curve is given survival to {curve.origin:.6g}, where it starts."
        writer.warnings.append(Remark("given_survival", message))
    if np.isnan(readings.estimate).any():
        writer.warnings.append(_NOT_IDENTIFIED)
    if has_bounds and np.isin(readings.estimate, (0, 1)).any():
        writer.warnings.append(_DEGENERATE)

    def table(bounds: Array, **columns: Array) -> list[Document]:
        ends = np.full((2, bounds.shape[1]), np.nan)
        ends[confidence.bounded_sides] = bounds
        columns |= {"lower": ends[0], "upper": ends[1]}
        rows = zip(*(finite(column.tolist()) for column in columns.values()), strict=True)
        return [dict(zip(columns, row, strict=True)) for row in rows]

    interval = {"method": "greenwood", "form": "log_log", "level": request.level, "sides": request.sides}
    answer = {
        "status": "ok",
        "method": curve.name,
        "origin": finite(curve.origin),
        "steps": table(
            curve.bounds(confidence.probabilities)[:, 1:],
            start=curve.start,
            time=curve.end,
            estimate=np.exp(-curve.hazard[1:]),
            failed=curve.failed,
            at_risk=curve.at_risk,
        ),
        "reliability": table(
            readings.bounds,
            time=np.array(request.times),
            estimate=readings.estimate,
            at_least=readings.least,
            at_most=readings.most,
        ),
        "interval": interval if has_bounds else None,
        "warnings": writer.notices(),
    }
    return Reply.of(NonparametricResponse.model_validate(answer))
