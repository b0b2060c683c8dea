"""Simulated samples, written in the form that the estimate routes take."""

import secrets
from typing import Any

import numpy as np
from pydantic_core import to_json

from censfit.errors import InvalidInput, OverLimit
from censfit.schemas import simulate as schemas
from censfit.schemas.base import MAX_COUNT, MAX_SEED
from censfit.stats.data import designs
from censfit.stats.data.samples import Samples
from censfit.stats.data.simulation import Contamination, Simulation
from censfit.stats.laws.families import FAMILIES
from censfit.stats.laws.law import Law
from censfit.stats.numerics.arrays import chunks, quietly
from censfit.tasks.procedures import check_values, check_work
from censfit.tasks.protocol import Limits, Reply, json_array

_WORK_PER_VALUE = 200
_VALUES_OF_OVERHEAD = 10
"""Writing a value is charged far above its time, so that the work limit bounds the size of the answer."""
_EXTREME_HAZARDS = np.array([1e-16, 50.0])


def simulate(request: schemas.SimulateRequest, limits: Limits) -> Reply:
    simulation = read_simulation(request, limits)
    work = simulation.replicates * (simulation.rows + _VALUES_OF_OVERHEAD) * _WORK_PER_VALUE
    check_work(
        work,
        limits,
        "/replicates",
        "Ask for fewer replicates or units, or use /v1/study, which returns summaries.",
    )
    drawn = (
        simulation.draw(part.start, part.stop) for part in chunks(simulation.replicates, simulation.rows)
    )
    written = (
        to_json(_write(samples, at, request.design)) for samples in drawn for at in range(len(samples))
    )
    return Reply(json_array(b'{"seed":%d,"samples":' % simulation.seed, written, b"}"))


def read_simulation(request: schemas.SimulateRequest, limits: Limits) -> Simulation:
    law = _read_law(request, "")
    design, outliers = _read_design(request.design, law), request.contamination
    if outliers is not None and outliers.count > design.n:
        raise InvalidInput("/contamination/count", f"There are only {design.n} units to contaminate.")
    contamination = Contamination(outliers.side, outliers.count, outliers.factor) if outliers else None
    if contamination is not None:
        _check_range(law, "/contamination/factor", contamination.factor)
    seed = secrets.randbelow(MAX_SEED + 1) if request.seed is None else request.seed
    simulation = Simulation(law, design, contamination, request.replicates, seed)
    if not simulation.rows <= limits.max_rows + 2:
        raise OverLimit(
            "/design",
            f"A sample would need {simulation.rows:,.0f} rows and the limit is {limits.max_rows:,}. "
            "Use fewer units, or a type_i, type_ii or interval design without contamination, where "
            "unseen units cost nothing.",
        )
    return simulation


def _read_law(distribution: schemas.Distribution, pointer: str) -> Law:
    family, pointer = FAMILIES[distribution.model], f"{pointer}/parameters"
    check_values(distribution.parameters, family, pointer)
    for name in family.parameters:
        if name not in distribution.parameters:
            raise InvalidInput(f"{pointer}/{name}", f"{family.name} needs a value for {name}.")
    law = Law.of(family, distribution.parameters)
    _check_range(law, pointer)
    return law


@quietly
def _check_range(law: Law, pointer: str, factor: float = 1.0) -> None:
    times = law.at_hazard(_EXTREME_HAZARDS) * factor
    if not np.isfinite(times).all() or (
        law.family.positive_times and law.at_hazard(np.array([1e-6]))[0] * factor <= 0
    ):
        raise InvalidInput(pointer, "These values give lifetimes too large or too small for floating point.")


def _read_design(design: schemas.AnyDesign, law: Law) -> designs.Design:
    earliest = 0.0 if law.family.positive_times else -np.inf
    match design:
        case schemas.CompleteDesign():
            return designs.TypeII(design.n)
        case schemas.TypeIIDesign():
            if design.n_below + design.n_above >= design.n:
                raise InvalidInput("/design/n", "n must exceed n_below + n_above, so that a failure is seen.")
            return designs.TypeII(design.n, design.n_below, design.n_above)
        case schemas.TypeIDesign():
            return _read_type_i(design, earliest)
        case schemas.ProgressiveDesign():
            if sum(design.removed) > MAX_COUNT:
                raise InvalidInput("/design/removed", f"A sample may have at most {MAX_COUNT:.0e} units.")
            return designs.Progressive(tuple(design.removed))
        case schemas.RightCensoredDesign():
            return designs.RandomCensoring(
                design.n, _read_law(design.censoring, "/design/censoring"), earliest
            )
        case schemas.IntervalDesign():
            if (first := min(design.inspections)) <= earliest:
                pointer = f"/design/inspections/{design.inspections.index(first)}"
                raise InvalidInput(pointer, "An inspection time must be above 0 for this model.")
            return designs.Inspections(design.n, tuple(sorted(set(design.inspections))))


def _read_type_i(design: schemas.TypeIDesign, earliest: float) -> designs.TypeI:
    lower = -np.inf if design.lower_limit is None else design.lower_limit
    upper = np.inf if design.upper_limit is None else design.upper_limit
    if design.lower_limit is None and design.upper_limit is None:
        raise InvalidInput("/design/upper_limit", "Give upper_limit, lower_limit or both.")
    if lower >= upper:
        raise InvalidInput("/design/lower_limit", "lower_limit must be below upper_limit.")
    if upper <= earliest:
        raise InvalidInput("/design/upper_limit", "upper_limit must be above 0 for this model.")
    if -np.inf < lower < earliest:
        raise InvalidInput("/design/lower_limit", "lower_limit must not be negative for this model.")
    return designs.TypeI(design.n, lower, upper)


def _write(samples: Samples, position: int, design: schemas.AnyDesign) -> dict[str, Any]:
    exact, right, left, interval = samples.groups
    failures = np.sort(exact.time[position, exact.count[position] > 0])
    sample: dict[str, Any] = {"scheme": design.scheme, "failures": failures.tolist()}
    match design:
        case schemas.TypeIIDesign():
            sample |= {"n": design.n, "n_below": design.n_below}
        case schemas.TypeIDesign():
            limits = design.model_dump(include={"lower_limit", "upper_limit"}, exclude_none=True)
            sample |= {"n": design.n, "n_below": int(left.total[position]), **limits}
        case schemas.ProgressiveDesign():
            sample["removed"] = design.removed
        case schemas.RightCensoredDesign():
            time = np.append(failures, right.time[position, right.count[position] > 0])
            order = np.argsort(time, kind="stable")
            return {
                "scheme": design.scheme,
                "time": time[order].tolist(),
                "failed": (order < len(failures)).tolist(),
            }
        case schemas.IntervalDesign():
            times = [*interval.time[position].tolist(), right.time[position, 0].item()]
            count = np.concatenate([rows.count[position] for rows in (left, interval, right)]).astype(
                np.int64
            )
            return {
                "scheme": design.scheme,
                "lower": [None, *times],
                "upper": [*times, None],
                "count": count.tolist(),
            }
    return sample
