"""One sample under several models, ranked."""

import math
from collections import Counter
from functools import partial

from censfit.errors import InvalidInput
from censfit.schemas.compare import CompareRequest, CompareResponse
from censfit.schemas.fit import Fit
from censfit.stats.analysis import analyse
from censfit.stats.analysis.pricing import price
from censfit.stats.analysis.procedure import Procedure
from censfit.stats.data.samples import Samples
from censfit.stats.laws.families import FAMILIES
from censfit.stats.laws.model import LEFT, RIGHT
from censfit.tasks.budget import check_cost, stretched
from censfit.tasks.estimate import admit
from censfit.tasks.fits import outcome, refused_fit, write_fits
from censfit.tasks.procedures import read_procedure
from censfit.tasks.protocol import Limits, Plan, Reply

_STATUS_ORDER = ("ok", "no_estimate", "invalid")


def compare(request: CompareRequest, limits: Limits) -> Plan:
    offering = [name for name, family in FAMILIES.items() if request.method in family.methods]
    if request.method == "rank_regression":
        # Saved requests keep their ranking: this method offers weibull3 only when it is named.
        offering.remove("weibull3")
    families = [FAMILIES[name] for name in dict.fromkeys(request.models or offering)]
    fixed = request.fixed or {}
    if fixed.keys() - {LEFT, RIGHT}.union(*(family.parameters for family in families)):
        raise InvalidInput("/fixed", "fixed names a parameter that none of these models has.")

    admitted, errors = {}, {}
    for family in families:
        own = {name: value for name, value in fixed.items() if name in (*family.parameters, LEFT, RIGHT)}
        try:
            procedure = read_procedure(request.model_copy(update={"fixed": own}), family)
            admitted[family.name] = admit(request.sample, procedure, limits), procedure
        except InvalidInput as error:
            errors[family.name] = error
    if not admitted:
        # The shortest list of faults is the one least tied to a single model.
        raise min(errors.values(), key=lambda error: len(error.faults))
    _check_costs(admitted, limits)
    refused = [refused_fit(name, request.method, error) for name, error in errors.items()]
    return Plan([partial(_fit, *fit, limits) for fit in admitted.values()], partial(_rank, refused))


def _check_costs(admitted: dict[str, tuple[Samples, Procedure]], limits: Limits) -> None:
    def cost(*procedures: Procedure) -> float:
        return sum(price(own, admitted[own.model.family.name][0]).total for own in procedures)

    procedures = [procedure for _, procedure in admitted.values()]
    dearest = max(procedures, key=cost)
    fewer = f"compare fewer models ({dearest.model.family.name} costs most) or rows"
    check_cost(cost, procedures, stretched(limits), "/sample", fewer)
    check_cost(cost, [dearest], limits, "/sample", fewer)


def _fit(samples: Samples, procedure: Procedure, limits: Limits) -> Fit:
    """Just as the model's own route would, also where the fit turns out to need a bootstrap."""
    return write_fits(analyse(samples, procedure, limits.max_work), samples, procedure)[0]


def _rank(refused: list[Fit], fits: list[Fit]) -> Reply:
    def merit(fit: Fit) -> tuple[float, ...]:
        return _STATUS_ORDER.index(fit.status), *(
            math.inf if value is None else value for value in (fit.aicc, fit.aic)
        )

    ranking = sorted(fits + refused, key=merit)
    return Reply.of(CompareResponse(ranking=ranking), Counter(map(outcome, ranking)))
