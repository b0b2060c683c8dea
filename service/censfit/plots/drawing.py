"""From a scene to the bytes of a picture."""

import math

from censfit.plots import hazard, probability, profile, survival
from censfit.plots.canvas import render, styled_axes
from censfit.plots.scene import Scene
from censfit.schemas.plot import PlotFormat, PlotKind
from censfit.stats.numerics.arrays import quietly

_KINDS = {
    "probability": ("Probability plot", probability.draw),
    "survival": ("Survival", survival.draw),
    "hazard": ("Hazard", hazard.draw),
    "profile": ("Profile likelihood", profile.draw),
}


@quietly
def draw(scene: Scene, kind: PlotKind, format: PlotFormat) -> bytes:
    name, draw_kind = _KINDS[kind]
    title = f"{name}: {scene.procedure.model.family.name}" + ("" if scene.found else ", no estimate")
    with styled_axes() as axes:
        notes = draw_kind(axes, scene)
        axes.set(xlim=(0, 1), ylim=(0, 1))
        return render(axes, title, _subtitles(scene), _remarks(scene) + notes, format)


def _subtitles(scene: Scene) -> list[str]:
    sample, model = scene.sample, scene.procedure.model
    facts = [f"{sample.failures[0]:,.0f} of {sample.units[0]:,.0f} units failed", f"method {scene.method}"]
    if sample.has_entry:
        facts.append("late entry")
    if model.points:
        facts.append(f"truncation {model.truncation}")
    # The spaces within an entry are unbreakable.
    values = [
        f"{name} {value:.5g}{' (fixed)' if name in model.fixed else ''}".replace(" ", "\N{NO-BREAK SPACE}")
        for name, value in scene.values.items()
        if math.isfinite(value)
    ]
    lead = "" if scene.found or not values else f"{scene.law_label}: "
    return [" · ".join(facts), lead + " · ".join(values)]


def _remarks(scene: Scene) -> list[str]:
    analysis, notes = scene.analysis, []
    if (reason := analysis.estimates.reason[0]) is not None and not scene.found:
        notes.append(f"No estimate ({reason.code}). {reason.message}".replace("`", ""))
    if (first := analysis.first_reason[0]) is not None:
        notes.append(
            f"{scene.procedure.estimator.name} has no estimate ({first.code}), so {scene.method} is drawn."
        )
    if (failed := analysis.refits_without_estimate[0]) is not None and failed.total():
        notes.append(f"{failed.total()} of the {analysis.refits[0]} bootstrap refits had no estimate.")
    return notes + [warning.message for warning, where in analysis.estimates.warnings.items() if where[0]]
