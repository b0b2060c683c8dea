"""What a bootstrap draws depends on the fit alone."""

from dataclasses import replace

import numpy as np
import pytest

from censfit.stats.analysis.pricing import refit_plan
from censfit.stats.analysis.procedure import Procedure
from censfit.stats.data.samples import Samples
from censfit.stats.estimators.mle import MaximumLikelihood
from censfit.stats.laws.families import FAMILIES
from censfit.stats.laws.model import Model
from censfit.stats.likelihood.quantities import Predictions
from tests.calls import estimate, simulate
from tests.references import TRUTH, designs

PREDICT = {"quantiles": [(i + 1) / 101 for i in range(100)], "times": list(range(2, 40)), "age": 1.5}


@pytest.mark.parametrize(
    ("model", "scheme", "fields"),
    [
        ("weibull", "right_censored", {}),
        ("lognormal", "interval", {"replicates": 900}),
        ("loglogistic", "type_i", {"replicates": 600}),
        ("weibull3", "right_censored", {"replicates": 40}),
        ("weibull3", "interval", {"interval": "auto"}),
    ],
)
def test_predictions_never_move_the_bounds_of_parameters(model, scheme, fields):
    [sample] = simulate(model, TRUTH[model], designs(40)[scheme])
    fields = {"interval": "bootstrap"} | fields
    alone, both = estimate(model, sample, **fields), estimate(model, sample, **fields, predict=PREDICT)
    assert alone["status"] == "ok"
    assert (both["parameters"], both["bootstrap"]) == (alone["parameters"], alone["bootstrap"])


def test_predictions_leave_the_default_replicates_alone():
    samples = Samples.type_ii(np.linspace(1, 9, 5000)[None])
    plain = Procedure(Model(FAMILIES["weibull"]), MaximumLikelihood(), interval="bootstrap")
    dear = replace(plain, predictions=Predictions(times=tuple(range(2, 1002)), age=1.5))
    (count, cost), (same, more) = (
        refit_plan(own, samples, own.foreseen_methods(samples)) for own in (plain, dear)
    )
    assert count == same
    assert more > 1.3 * cost


@pytest.mark.parametrize(("model", "scheme"), [("lognormal", "right_censored"), ("weibull3", "type_ii")])
def test_predictions_bounded_a_few_at_a_time_get_the_same_bounds(model, scheme, monkeypatch):
    [sample] = simulate(model, TRUTH[model], designs(40)[scheme])
    fields = {"interval": "bootstrap", "replicates": 40, "predict": PREDICT}
    at_once = estimate(model, sample, **fields)
    monkeypatch.setattr("censfit.stats.intervals.refits._MOST_VALUES", 40 * 7)
    assert at_once["predictions"]["quantiles"][50]["lower"] is not None
    assert estimate(model, sample, **fields) == at_once
