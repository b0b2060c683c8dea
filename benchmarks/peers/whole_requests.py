"""Whole requests with Wald bounds, JSON to JSON in one process, beside survreg with jsonlite."""

import json
import math
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.common import Json, duration, print_table
from benchmarks.peers.processes import run

HERE = Path(__file__).parent
MODELS = ("weibull", "lognormal", "loglogistic")
SIGMA = 2 / 3


def draw(model: str, n: int, rng: np.random.Generator) -> np.ndarray:
    errors = {
        "weibull": lambda size: -rng.gumbel(size=size),
        "lognormal": rng.normal,
        "loglogistic": rng.logistic,
    }
    return 1000 * np.exp(SIGMA * errors[model](size=n))


def right_censored(lives: np.ndarray, rng: np.random.Generator) -> Json:
    """About one unit in five is censored."""
    ends = 3 * rng.permutation(lives)
    time = np.minimum(lives, ends).round(3) + 0.001
    return {"scheme": "right_censored", "time": time.tolist(), "failed": (lives <= ends).tolist()}


def inspected(lives: np.ndarray, rng: np.random.Generator) -> Json:
    """Each unit is seen ten times, at a period of its own."""
    period = rng.uniform(100, 400, len(lives)).round(3)
    seen = np.minimum(lives // period, 10)
    lower = np.where(seen > 0, (seen * period).round(3), None)
    upper = np.where(seen < 10, ((seen + 1) * period).round(3), None)
    return {"scheme": "interval", "lower": lower.tolist(), "upper": upper.tolist()}


def plain_request(model: str, n: int, censor) -> Json:
    rng = np.random.default_rng(n)
    return {"model": model, "sample": censor(draw(model, n, rng), rng)}


def regression_request(n: int, coefficients: int, levels: int | None) -> Json:
    """Covariates with a few `levels`, as in a designed test, or continuous ones."""
    rng = np.random.default_rng(n)
    shape = coefficients - 1, n
    values = rng.normal(size=shape).round(4) if levels is None else rng.integers(levels, size=shape)
    lives = draw("weibull", n, rng) * np.exp(np.linspace(0.3, -0.2, len(values)) @ values)
    covariates = [{"name": f"x{i}", "values": column.tolist()} for i, column in enumerate(values, 1)]
    return {"model": "weibull", "sample": right_censored(lives, rng), "covariates": covariates}


def compare(request: Json, folder: Path) -> tuple[Json, Json]:
    """Ours and theirs. Fails if the log-likelihoods or the spreads differ."""
    is_regression = "covariates" in request
    fields = {name: value for name, value in request.items() if is_regression or name != "model"}
    operation = "fit_regression" if is_regression else f"estimate_{request['model']}"
    (path := folder / "request.json").write_text(json.dumps(fields | {"interval": "wald"}))
    ours = json.loads(run(sys.executable, "-m", "benchmarks.peers.request", operation, path))
    path.write_text(json.dumps(request))
    theirs = json.loads(run("Rscript", HERE / "survreg_request.R", path))

    parameters, expected = ours["answer"]["parameters"], theirs["answer"]
    spread = parameters.get("shape") or parameters["sigma"]
    for name, one, other in (
        ("log-likelihood", ours["answer"]["log_likelihood"], expected["log_likelihood"]),
        ("|ln σ|", abs(math.log(spread["estimate"])), abs(expected["estimate"][-1])),
        (
            "error of ln σ",
            spread["std_error"] / spread["estimate"],
            math.sqrt(expected["covariance"][-1][-1]),
        ),
    ):
        if not math.isclose(one, other, rel_tol=1e-5):
            raise SystemExit(f"survreg gives {name} = {other}, and censfit {one}")
    return ours, theirs


def best_of(request: Json, folder: Path, n: int) -> tuple[Json, Json]:
    """A shared machine's speed drifts within seconds, so small requests take the best of nine turns each."""
    ours, theirs = zip(*(compare(request, folder) for _ in range(9 if n < 1000 else 1)), strict=True)
    fastest = {key: min(turn[key] for turn in theirs) for key in ("fit_seconds", "seconds")}
    return min(ours, key=lambda turn: turn["seconds"]), fastest


def cell(ours: Json, theirs: Json, target: float) -> str:
    """Our time, and our speed as a multiple of survreg's fit alone, and of its whole request."""
    ratios = (theirs[key] / ours["seconds"] for key in ("fit_seconds", "seconds"))
    words = (f"{ratio:.{0 if ratio >= 10 else 1}f}×" + " (missed)" * (ratio < target) for ratio in ratios)
    return f"{duration(ours['seconds'])}: {', '.join(words)}"


def plain_rows(folder: Path) -> Iterator[list[str]]:
    for n, data, censor, target in (
        (50, "right-censored", right_censored, 1),
        (50, "inspected", inspected, 1),
        (200_000, "right-censored", right_censored, 1),
        (200_000, "inspected", inspected, 3),
    ):
        cells = [cell(*best_of(plain_request(model, n, censor), folder, n), target) for model in MODELS]
        yield [f"{n:,} {data}", *cells, f"{target}×"]


def regression_rows(folder: Path) -> Iterator[list[str]]:
    for n, coefficients, levels, target in ((150, 3, None, 1), (150, 3, 3, 1), (200_000, 10, None, 3)):
        ours, theirs = best_of(regression_request(n, coefficients, levels), folder, n)
        conditions = "continuous" if levels is None else f"{levels ** (coefficients - 1)} conditions"
        memory = f"{ours['megabytes']:.0f} MB" + (", missed" if ours["megabytes"] >= 400 else "")
        data = f"{n:,} rows, {coefficients} coefficients, {conditions}"
        yield [data, cell(ours, theirs, target), memory, f"{target}×, 400 MB"]


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        print_table(["whole request", *MODELS, "target"], plain_rows(Path(name)))
        print_table(["regression", "weibull", "peak memory", "target"], regression_rows(Path(name)))


if __name__ == "__main__":
    main()
