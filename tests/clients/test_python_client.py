"""The live service through a client that openapi-python-client generates."""

import io
import math
from functools import partial
from types import SimpleNamespace

import pytest

from tests.clients.generation import generate_client, operation_modules
from tests.servers import ROOT


@pytest.fixture(scope="module")
def generated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("python-client")
    return generate_client(ROOT / "openapi/openapi.json", folder / "censfit_client")


@pytest.fixture(scope="module")
def models(generated):
    return generated.models


@pytest.fixture(scope="module")
def api(generated, base_url):
    """Each operation as a function of its body."""
    modules = operation_modules(generated)
    with generated.AuthenticatedClient(base_url, token="unused", httpx_args={"trust_env": False}) as client:
        calls = {name: partial(module.sync, client=client) for name, module in modules.items()}
        yield SimpleNamespace(**calls)


def weibull(models, shape, scale):
    parameters = models.ParameterValues.from_dict({"shape": shape, "scale": scale})
    return {"model": models.ModelName.WEIBULL, "parameters": parameters}


@pytest.mark.parametrize(
    ("name", "scheme", "fields"),
    [
        ("Complete", "complete", {"n": 400}),
        ("TypeII", "type_ii", {"n": 400, "n_above": 50}),
        ("TypeI", "type_i", {"n": 400, "upper_limit": 150}),
        ("Progressive", "progressive", {"removed": [0, 1] * 200}),
        ("RightCensored", "right_censored", {"n": 400}),
        ("Interval", "interval", {"n": 400, "inspections": [40, 80, 120, 160]}),
    ],
)
def test_a_simulated_sample_of_each_scheme_is_estimated(api, models, name, scheme, fields):
    if scheme == "right_censored":
        fields = {**fields, "censoring": models.Distribution(**weibull(models, 1, 500))}
    design = getattr(models, f"{name}Design")(scheme=scheme, **fields)
    simulated = api.simulate_samples(
        body=models.SimulateRequest(**weibull(models, 2, 100), design=design, seed=1)
    )
    [sample] = simulated.samples
    assert type(sample).__name__ == f"{name}Sample"

    fit = api.estimate_weibull(body=models.WeibullRequest(sample=sample, interval=models.IntervalChoice.WALD))

    assert fit.status == models.FitStatus.OK
    for parameter, truth in [(fit.parameters["shape"], 2), (fit.parameters["scale"], 100)]:
        assert abs(parameter.estimate - truth) < 4 * parameter.std_error < truth / 2


def test_no_estimate_is_a_fit(api, models):
    sample = models.CompleteSample(scheme="complete", failures=[5, 5, 5])
    fit = api.estimate_weibull(body=models.WeibullRequest(sample=sample))
    assert fit.status == models.FitStatus.NO_ESTIMATE
    assert fit.no_estimate.reason
    assert fit.parameters["shape"].estimate is None


def test_invalid_data_is_a_problem(api, models):
    sample = models.CompleteSample(scheme="complete", failures=[1, -2, 3])
    problem = api.estimate_weibull(body=models.WeibullRequest(sample=sample))
    assert isinstance(problem, models.Problem)
    assert (problem.status, problem.errors[0].pointer) == (422, "/sample/failures/1")


def test_a_file_is_uploaded(api, generated):
    file = generated.types.File(io.BytesIO(b"hours,status\n10,1\n20,0\n"))
    assert api.parse_sample(body=file, failed_value="1").sample.failed == [True, False]


def test_the_generator_had_to_invent_no_names(models):
    assert [name for name in models.__all__ if "Type0" in name or name.endswith("Item")] == []


def test_a_regression_is_fitted_and_drawn(api, models):
    fields = {
        "sample": models.CompleteSample(scheme="complete", failures=[1, 2, 4, 3, 6, 12]),
        "covariates": [
            models.Covariate(name="design", values=[*"AAABBB"], relation=models.CovariateRelation.CATEGORICAL)
        ],
        "predict": models.RegressionPredict(at=[models.RegressionPredictAt.from_dict({"design": "B"})]),
    }
    fit = api.fit_regression(body=models.RegressionRequest(model=models.RegressionModel.WEIBULL, **fields))
    assert fit.parameters["design=B"].estimate == pytest.approx(math.log(3))
    assert fit.conditions[0].acceleration_factor.estimate == pytest.approx(3)
    assert fit.tests.terms["design"].df == 1

    request = models.RegressionPlotRequest(model=models.RegressionPlotModel.WEIBULL, **fields)
    assert b"design = B" in api.plot_regression(body=request).payload.read()


def test_a_plot_is_downloaded(api, models):
    sample = models.CompleteSample(scheme="complete", failures=[1, 2, 4, 7])
    request = models.PlotRequest(model=models.ModelName.WEIBULL, sample=sample, format_=models.PlotFormat.PNG)
    assert api.plot_fit(body=request).payload.read().startswith(b"\x89PNG")
