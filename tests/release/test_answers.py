"""The current service through release 1.0.0's client. Every call also validates the raw answer."""

import httpx
import jsonschema_rs
import pytest

from tests.release.released import OPERATIONS, SCHEMAS, ReleasedClient, recorded, validator
from tests.service.answers import STREAM, events

MODELS = SCHEMAS["ModelName"]["enum"]
SCHEMES = SCHEMAS["Scheme"]["enum"]
SIMULATIONS = recorded("simulations")
# Of SAMPLES. The three-parameter models have only some schemes, because their default bounds are slow.
ESTIMATES = recorded("estimates")
SAMPLES = {scheme: SIMULATIONS[scheme]["answer"]["samples"][0] for scheme in SCHEMES}
PREDICT = {"quantiles": [0.1, 0.5], "times": [50]}
TIED = {"scheme": "complete", "failures": [5, 5, 5]}
UNFAILED = {"scheme": "right_censored", "time": [500], "failed": [False], "count": [20]}
NEGATIVE = {"scheme": "complete", "failures": [1, -2, 3]}


def example(operation):
    """The released document's own, or None where the operation takes no body."""
    if "requestBody" not in OPERATIONS[operation]:
        return None
    [content] = OPERATIONS[operation]["requestBody"]["content"].values()
    return content["example"]


def nearly(value, rel=1e-9):
    """The last digits of a float depend on the platform. All else is exact."""
    if isinstance(value, list):
        return [nearly(item, rel) for item in value]
    return pytest.approx(value, rel=rel) if isinstance(value, float) else value


@pytest.mark.parametrize("operation", OPERATIONS)
def test_every_operation_answers(released, operation):
    assert released.call(operation, example(operation)) is not None


def test_the_catalogue_still_offers_every_model_and_method(released):
    catalogue = released.call("list_models")

    offered = {
        model.name.value: {method.name.value for method in model.methods} for model in catalogue.models
    }
    assert offered.keys() == set(MODELS)
    for model in MODELS:
        assert offered[model] >= set(SCHEMAS[f"{model.title()}Method"]["enum"])


@pytest.mark.parametrize(
    ("model", "scheme"), [(model, scheme) for model in MODELS for scheme in ESTIMATES[model]]
)
def test_a_default_request_has_the_released_estimates(released, model, scheme):
    expected = ESTIMATES[model][scheme]

    fit = released.call(f"estimate_{model}", {"sample": SAMPLES[scheme], "predict": PREDICT})

    # Bounds are not pinned, since a better interval is no break.
    estimates = {name: fit.parameters[name].estimate for name in fit.parameters.additional_keys}
    assert estimates == {name: nearly(value, rel=1e-5) for name, value in expected.items()}
    if fit.status == "ok":
        assert fit.interval.level == 0.95
        assert [quantile.probability for quantile in fit.predictions.quantiles] == PREDICT["quantiles"]
        assert 0 < fit.predictions.reliability[0].estimate < 1


@pytest.mark.parametrize("sides", SCHEMAS["Sides"]["enum"])
@pytest.mark.parametrize("interval", SCHEMAS["IntervalChoice"]["enum"])
def test_every_interval_can_still_be_asked_for(released, interval, sides):
    request = {"sample": SAMPLES["complete"], "interval": interval, "sides": sides, "predict": PREDICT}
    fit = released.call("estimate_weibull", request)
    assert fit.interval is None if interval == "none" else fit.interval.sides == sides


def test_no_estimate_is_an_answer(released):
    fit = released.call("estimate_weibull", {"sample": TIED, "predict": PREDICT})
    assert fit.status == "no_estimate"
    assert fit.no_estimate.reason


@pytest.mark.parametrize(("model", "fixed"), [("exponential", {}), ("weibull", {"shape": 2})])
def test_zero_failures_give_a_lower_bound(released, model, fixed):
    fit = released.call(f"estimate_{model}", {"sample": UNFAILED, "fixed": fixed, "predict": PREDICT})
    assert fit.interval.method == "zero_failures"
    assert fit.parameters["scale"].lower > 0


def test_a_batch_has_every_status(released):
    request = {"model": "weibull", "samples": [SAMPLES["complete"], TIED, NEGATIVE]}
    batch = released.call("estimate_batch", request)
    assert [fit.status for fit in batch.results] == ["ok", "no_estimate", "invalid"]


def test_a_comparison_ranks_released_models(released):
    assert released.call("compare_models", {"sample": SAMPLES["right_censored"]}).ranking


def test_a_refusal_is_a_problem(released):
    problem = released.call("estimate_weibull", {"sample": NEGATIVE}, status=422)
    assert problem.errors[0].pointer == "/sample/failures/1"


@pytest.mark.parametrize(
    ("table", "scheme"),
    [
        ("hours\n10\n20\n35\n", "complete"),
        ("hours,status,count,entry\n10,failed,1,0\n20,suspended,3,5\n", "right_censored"),
        ("lower,upper\n0,10\n10,20\n20,\n", "interval"),
    ],
)
def test_a_parsed_sample_has_no_new_column(released, table, scheme):
    assert released.call("parse_sample", table).sample.scheme == scheme


@pytest.mark.parametrize(
    ("path", "operation", "result"),
    [("/v1/batch", "estimate_batch", "BatchResponse"), ("/v1/study", "run_study", "StudyResponse")],
)
def test_a_stream_has_the_released_events(client, path, operation, result):
    """The generated client cannot read event streams."""
    with client.stream("POST", path, json=example(operation), headers=STREAM) as response:
        received = list(events(response))

    assert received[-1][0] == "result"
    for name, data in received:
        validator({"progress": "Progress", "result": result}[name]).validate(data)


@pytest.mark.parametrize("case", [*SCHEMES, "contaminated"])
def test_a_seed_simulates_the_released_samples(released, case):
    answer = released.call("simulate_samples", SIMULATIONS[case]["request"]).to_dict()

    for sample, expected in zip(answer["samples"], SIMULATIONS[case]["answer"]["samples"], strict=True):
        assert sample == {name: nearly(column) for name, column in expected.items()}


@pytest.fixture
def replay(generated):
    """Makes a guarded call whose answer is the given document."""

    def call(operation, request, answer):
        transport = httpx.MockTransport(lambda _: httpx.Response(200, json=answer))
        with generated.Client("http://censfit.test", httpx_args={"transport": transport}) as connection:
            return ReleasedClient(generated, connection).call(operation, request)

    return call


@pytest.mark.parametrize(
    ("field", "value", "error"),
    [("interval", "modified_root", jsonschema_rs.ValidationError), ("status", "doubtful", ValueError)],
)
def test_the_guard_fails_on_a_new_enum_value(client, replay, field, value, error):
    request = {"sample": SAMPLES["complete"]}
    answer = client.post("/v1/estimate/weibull", json=request).json()
    answer["a_new_field"] = "is no break"
    assert replay("estimate_weibull", request, answer).status == "ok"

    answer[field] = answer[field] | {"method": value} if field == "interval" else value

    with pytest.raises(error, match=value):
        replay("estimate_weibull", request, answer)


def test_the_guard_fails_on_a_new_sample_column(replay):
    request, answer = SIMULATIONS["right_censored"]["request"], SIMULATIONS["right_censored"]["answer"]
    assert replay("simulate_samples", request, answer).samples

    grown = answer | {"samples": [sample | {"cutoff": None} for sample in answer["samples"]]}

    with pytest.raises(jsonschema_rs.ValidationError, match="cutoff"):
        replay("simulate_samples", request, grown)
