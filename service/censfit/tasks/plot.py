"""One sample, one model, as a picture."""

from collections.abc import Sequence
from dataclasses import replace

from censfit.errors import InvalidInput, NotApplicable
from censfit.plots.grids import band_predictions
from censfit.plots.scene import Scene
from censfit.schemas.plot import MEDIA_TYPES, PlotRequest
from censfit.stats.analysis import analyse
from censfit.stats.analysis.pricing import price
from censfit.stats.analysis.profile_curve import profile_work
from censfit.stats.data.nonparametric import steps_cost
from censfit.stats.laws.families import FAMILIES
from censfit.tasks.budget import check_cost
from censfit.tasks.estimate import admit
from censfit.tasks.procedures import read_procedure
from censfit.tasks.protocol import Limits, Outcome, Reply


def plot(request: PlotRequest, limits: Limits) -> Reply:
    asked = read_procedure(request, FAMILIES[request.model])
    _check_parameter(request, asked.model.free)
    samples = admit(request.sample, asked, limits)
    if samples.has_cutoff and request.kind != "profile":
        raise NotApplicable(
            "/kind",
            f"A {request.kind} plot draws the data by a nonparametric estimate, which takes no cutoff. "
            'Use "kind": "profile", or, if all units share one cutoff, give it as right_truncation in fixed.',
        )

    parent = bool(asked.model.points and asked.predictions and asked.predictions.parent)
    band = band_predictions(request.kind, samples, asked.model, parent)
    interval = "none" if band is None else asked.interval
    # A covariance is not drawn, so it is computed only where the band needs one.
    covariance = "none" if asked.covariance == "auto" or band is None else asked.covariance
    procedure = replace(
        asked, predictions=band, interval=interval, covariance=covariance, goodness_of_fit=False
    )
    if request.kind == "profile":
        drawing = profile_work(samples, procedure.model)
    else:
        drawing = samples.width * steps_cost(samples)
    check_cost(
        lambda own: price(own, samples).total + drawing, [procedure], limits, "/sample", "send fewer rows"
    )
    scene = Scene(samples, procedure, analyse(samples, procedure, limits.max_work), request.parameter)

    # Importing matplotlib takes time and memory that most workers never need to spend.
    from censfit.plots.drawing import draw

    outcome = Outcome(request.model, scene.method, "ok" if scene.found else "no_estimate")
    return Reply(draw(scene, request.kind, request), MEDIA_TYPES[request.format], {outcome: 1})


def _check_parameter(request: PlotRequest, free: Sequence[str]) -> None:
    if request.kind != "profile":
        if request.parameter is not None:
            raise InvalidInput("/parameter", 'parameter goes with "kind": "profile" only.')
    elif not free:
        raise NotApplicable("/fixed", "Every parameter is fixed, so there is none to profile.")
    elif request.parameter not in (None, *free):
        raise InvalidInput("/parameter", f"parameter must be one that is estimated: {', '.join(free)}.")
