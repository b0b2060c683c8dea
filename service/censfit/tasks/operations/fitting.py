"""The routes that fit, draw and simulate one family's law."""

from censfit.schemas.batch import BatchRequest, BatchResponse
from censfit.schemas.compare import CompareRequest, CompareResponse
from censfit.schemas.estimate import ESTIMATE_REQUESTS
from censfit.schemas.fit import Fit
from censfit.schemas.plot import MEDIA_TYPES, PlotRequest
from censfit.schemas.simulate import SimulateRequest, SimulateResponse
from censfit.schemas.study import StudyRequest, StudyResponse
from censfit.tasks.batch import batch
from censfit.tasks.compare import compare
from censfit.tasks.estimate import estimate
from censfit.tasks.operation import Operation
from censfit.tasks.plot import plot
from censfit.tasks.simulate import simulate
from censfit.tasks.study import study

# Made up, so that every model has an estimate: 30 units, and a test stopped at the 27th failure.
_LIFE_TEST = {
    "scheme": "type_ii",
    "failures": [
        250, 325, 370, 410, 440, 470, 495, 520, 545, 565, 590, 610, 630, 650,
        670, 690, 710, 735, 755, 780, 805, 830, 855, 885, 920, 960, 1005,
    ],
    "n": 30,
}  # fmt: skip
_FIELD_DATA = {
    "scheme": "right_censored",
    "time": [150, 340, 560, 800, 1130, 1720],
    "failed": [True, True, False, True, True, False],
    "count": [1, 1, 3, 1, 2, 4],
}
_WEIBULL_TEST_PLAN = {
    "model": "weibull",
    "parameters": {"shape": 2, "scale": 1000},
    "design": {"scheme": "type_ii", "n": 20, "n_above": 5},
}

OPERATIONS = [
    *(
        Operation(
            name=f"estimate_{model}",
            path=f"/v1/estimate/{model}",
            tag="estimation",
            summary=f"Fit the {model} model",
            description=request.family.formula,
            task=estimate,
            request=request,
            response=Fit,
            example={"sample": _LIFE_TEST, "predict": {"quantiles": [0.1], "times": [500]}},
        )
        for model, request in ESTIMATE_REQUESTS.items()
    ),
    Operation(
        name="estimate_batch",
        path="/v1/batch",
        tag="estimation",
        summary="Fit one model to many samples",
        task=batch,
        request=BatchRequest,
        response=BatchResponse,
        example={"model": "weibull", "samples": [_LIFE_TEST, _FIELD_DATA]},
        streams=True,
    ),
    Operation(
        name="compare_models",
        path="/v1/compare",
        tag="estimation",
        summary="Rank models on one sample",
        task=compare,
        request=CompareRequest,
        response=CompareResponse,
        example={"sample": _LIFE_TEST, "models": ["weibull", "lognormal", "exponential"]},
    ),
    Operation(
        name="plot_fit",
        path="/v1/plot",
        tag="estimation",
        summary="Draw a fit against its data",
        task=plot,
        request=PlotRequest,
        response=tuple(MEDIA_TYPES.values()),
        example={"model": "weibull", "sample": _LIFE_TEST, "kind": "probability"},
    ),
    Operation(
        name="simulate_samples",
        path="/v1/simulate",
        tag="simulation",
        summary="Draw samples from a model under a test plan",
        task=simulate,
        request=SimulateRequest,
        response=SimulateResponse,
        example={**_WEIBULL_TEST_PLAN, "replicates": 2, "seed": 1},
    ),
    Operation(
        name="run_study",
        path="/v1/study",
        tag="simulation",
        summary="Compare estimators on simulated samples",
        task=study,
        request=StudyRequest,
        response=StudyResponse,
        example={
            **_WEIBULL_TEST_PLAN,
            "replicates": 200,
            "seed": 1,
            "estimators": [{"label": "mle", "interval": "wald"}, {"label": "mps", "method": "mps"}],
        },
        streams=True,
    ),
]
