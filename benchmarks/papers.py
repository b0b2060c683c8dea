"""Rerun the simulations of the five papers, and print them as Markdown.

Each cell is a request from examples/studies/ with its parameters and design changed.
"""

import argparse
import json
import math
import os
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

from censfit.schemas.estimate import ESTIMATE_REQUESTS
from censfit.schemas.study import StudyRequest
from censfit.tasks.estimate import estimate
from censfit.tasks.protocol import Limits, complete
from censfit.tasks.study import study
from censfit.workers.cpus import available_cpus

Json = dict[str, Any]
Row = list[object]
EXAMPLES = Path(__file__).parents[1] / "examples"


class Table(NamedTuple):
    title: str
    columns: list[str]
    requests: list[Json]
    rows: Callable[[Json, Json], Iterable[Row]]
    """From a request and its answer."""


def example(name: str, **changes: Any) -> Json:
    return json.loads((EXAMPLES / f"{name}.json").read_text()) | changes


def answer(request: Json) -> Json:
    if "sample" in request:
        reply = estimate(ESTIMATE_REQUESTS["weibull"].model_validate(request), Limits())
    else:
        reply = complete(study(StudyRequest.model_validate(request), Limits()))
    return json.loads(reply.body)


def kang_kim() -> Iterator[Table]:
    def complete_sample(shape: float, scale: float) -> Json:
        request = example("studies/kang-kim-complete", parameters={"shape": shape, "scale": scale})
        for estimator in request["estimators"]:
            estimator["fixed"] = {"shape": shape}
        return request

    def biases(request: Json, result: Json) -> Iterator[Row]:
        mle, amle = (summary["parameters"]["scale"] for summary in result["estimators"])
        yield [*map(str, request["parameters"].values()), mle["bias"], amle["bias"], amle["bias_std_error"]]

    yield Table(
        "Kang and Kim, Table 1: bias of the scale, n = 10",
        ["shape", "scale", "mle", "amle", "Monte Carlo error"],
        [complete_sample(shape, scale) for shape, scale in product((1, 2, 3), (0.5, 1, 2))],
        biases,
    )

    def errors(request: Json, result: Json) -> Iterator[Row]:
        design, scale = request["design"], result["estimators"][0]["parameters"]["scale"]
        n, below, above = design["n"], design["n_below"], design["n_above"]
        # The relative asymptotic variance depends on the design alone, so any failures serve.
        sample = {"scheme": "type_ii", "n": n, "n_below": below, "failures": [1.0] * (n - below - above)}
        fit = answer(example("kang-kim", sample=sample, interval="none"))["parameters"]["scale"]
        variances = scale["variance"] / scale["true"] ** 2, (fit["std_error"] / fit["estimate"]) ** 2
        yield [below, above, n, scale["relative_bias"], scale["bias_std_error"] / scale["true"], *variances]

    yield Table(
        "Kang and Kim, Table 2: amle relative to the scale, shape 3",
        ["r", "s", "n", "bias", "Monte Carlo error", "variance", "asymptotic variance"],
        [
            example(
                "studies/kang-kim-censored",
                design={"scheme": "type_ii", "n": n, "n_below": below, "n_above": above},
            )
            for below, above, n in product(range(5), range(5), (10, 20, 30))
            if n > 10 or max(below, above) < 4
        ],
        errors,
    )


def ibrahim() -> Iterator[Table]:
    def cell(side: str, scale: float, shape: float, n: int, censored: float) -> Json:
        limit, surviving = ("lower_limit", 1 - censored) if side == "left" else ("upper_limit", censored)
        design = {"scheme": "type_i", "n": n, limit: scale * (-math.log(surviving)) ** (1 / shape)}
        return example(f"studies/ibrahim-{side}", parameters={"shape": shape, "scale": scale}, design=design)

    def errors(request: Json, result: Json) -> Iterator[Row]:
        design, true = request["design"], request["parameters"]
        limit = design.get("lower_limit") or design["upper_limit"]
        surviving = math.exp(-((limit / true["scale"]) ** true["shape"]))
        censored = 1 - surviving if "lower_limit" in design else surviving
        for summary in result["estimators"]:
            figures = product(("scale", "shape"), ("mean", "rmse", "relative_bias"))
            cells = [summary["parameters"][name][figure] for name, figure in figures]
            yield [design["n"], f"{censored:.0%}", summary["label"], summary["estimated"], *cells]

    settings = product(("left", "right"), ((0.5, 5), (2, 4), (0.2, 0.8)))
    for number, (side, (scale, shape)) in enumerate(settings, 1):
        yield Table(
            f"Ibrahim et al., Table {number}: {side} censoring, scale {scale}, shape {shape}, one outlier",
            ["n", "censored", "method", "estimated"]
            + [f"{name} {figure}" for name in ("scale", "shape") for figure in ("mean", "RMSE", "rel. bias")],
            [cell(side, scale, shape, n, censored) for n, censored in product((25, 50, 100), (0.1, 0.3))],
            errors,
        )

    def estimates(request: Json, fit: Json) -> Iterator[Row]:
        label = " ".join(map(str, (fit["method"], *request.get("options", {}).values())))
        yield [label, *(fit["parameters"][name]["estimate"] for name in ("scale", "shape"))]

    columns = [
        {"variant": variant, "trim": trim} for variant, trim in (("A", 0), ("B", 0), ("B", 1), ("B", 2))
    ]
    yield Table(
        "Ibrahim et al., Table 7: the electronic tubes",
        ["method", "scale", "shape"],
        [example("tubes"), *(example("ibrahim", options=options) for options in columns)],
        estimates,
    )


def sultan() -> Iterator[Table]:
    def errors(request: Json, result: Json) -> Iterator[Row]:
        true = request["parameters"]
        for summary in result["estimators"]:
            figures = [summary["mise"][name] for name in ("scored", "infinite", "mean", "median", "std_dev")]
            yield [true["scale"], true["shape"], summary["label"], summary["estimated"], *figures]

    for number, (failures, n) in enumerate(((7, 10), (15, 20), (20, 30)), 1):
        yield Table(
            f"Sultan, Table {number}: integrated squared error, {failures} failures of {n}",
            ["scale", "shape", "method", "estimated", "scored", "infinite", "mean", "median", "std. dev."],
            [
                example(
                    "studies/sultan",
                    parameters={"shape": shape, "scale": scale, "location": 10},
                    design={"scheme": "type_ii", "n": n, "n_above": n - failures},
                )
                for scale, shape in product((5, 10), (3, 4, 5, 6))
            ],
            errors,
        )


def truncated(title: str, requests: list[Json], names: tuple[str, ...]) -> Table:
    """These two papers fit one sample at each setting, so their tables become studies of many."""

    def errors(request: Json, result: Json) -> Iterator[Row]:
        design = request["design"]
        for summary in result["estimators"]:
            estimated = summary["estimated"]
            undetected = summary["warning_counts"].get("no_truncation_detected", 0)
            row: Row = [f"{design['n'] - design['n_above']} of {design['n']}", summary["label"]]
            row += [f"{estimated / request['replicates']:.1%}", f"{undetected / estimated:.1%}"]
            accuracies = dict(summary["parameters"])
            if summary["predictions"]:
                [accuracies["B90"]] = summary["predictions"]["quantiles"]
            for accuracy in map(accuracies.get, names):
                if accuracy is None:
                    row += ["fixed"] * 3
                    continue
                median = accuracy["median"]
                row += [
                    accuracy["bias"],
                    None if median is None else median - accuracy["true"],
                    accuracy["rmse"],
                ]
            yield row

    figures = [f"{name} {figure}" for name in names for figure in ("bias", "median bias", "RMSE")]
    return Table(title, ["failures", "method", "estimated", "point at 0 or ∞", *figures], requests, errors)


def stopped(name: str, failures: int, n: int, replicates: int) -> Json:
    design = {"scheme": "type_ii", "n": n, "n_above": n - failures}
    return example(f"studies/{name}", design=design, replicates=replicates)


def shalaby() -> Iterator[Table]:
    for number, side, requests in (
        (1, "left", [stopped("shalaby-left", 50, 60, 2000)]),
        (2, "right", [stopped("shalaby-right", failures, 40, 2000) for failures in (25, 40)]),
    ):
        title = f"Shalaby, Table {number}: an unknown {side} point"
        yield truncated(title, requests, (f"{side}_truncation", "shape", "scale", "B90"))


def al_yousef() -> Iterator[Table]:
    yield truncated(
        "Al-Yousef, Table 2: two unknown points",
        [stopped("al-yousef", failures, 40, 1000) for failures in (40, 30)],
        ("c", "k", "left_truncation", "right_truncation"),
    )


PAPERS = {
    "shalaby": shalaby,
    "al-yousef": al_yousef,
    "kang-kim": kang_kim,
    "ibrahim": ibrahim,
    "sultan": sultan,
}


def print_row(row: Iterable[object]) -> None:
    cells = ("∞" if cell is None else f"{cell:.5f}" if isinstance(cell, float) else str(cell) for cell in row)
    print("|", " | ".join(cells), "|", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--paper", choices=PAPERS, action="append", help="default: all five")
    parser.add_argument("--workers", type=int, default=available_cpus(), help="default: one a CPU")
    arguments = parser.parse_args()
    tables = [table for name in arguments.paper or PAPERS for table in PAPERS[name]()]

    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    started = time.perf_counter()
    with ProcessPoolExecutor(arguments.workers, get_context("spawn")) as pool:
        pending = [pool.map(answer, table.requests) for table in tables]
        for table, results in zip(tables, pending, strict=True):
            print(f"## {table.title}\n")
            print_row(table.columns)
            print_row(["---"] * len(table.columns))
            for request, result in zip(table.requests, results, strict=True):
                for row in table.rows(request, result):
                    print_row(row)
            print()
    cpu_seconds, seconds = sum(os.times()[:4]), time.perf_counter() - started
    print(f"{seconds:.0f} s on {arguments.workers} workers; {cpu_seconds:.0f} s of CPU time.")


if __name__ == "__main__":
    main()
