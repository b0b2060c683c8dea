import json
import subprocess
import sys

import pytest

from censfit.cli.tables import TABLE
from censfit.errors import Fault
from censfit.schemas.parse import ParseQuery
from tests.servers import ROOT

PUMPS = (ROOT / "examples/pumps.csv").read_text()


def test_the_table_shows_the_published_fit(censfit):
    run = censfit("fit examples/tubes.json --method mle")
    assert (run.status, run.err) == (0, "")
    assert [run.figures(name)[0] for name in ("shape", "scale")] == [1.0663, 2.8502]
    estimate, lower, upper = run.figures("B10 life")
    assert lower < estimate < upper


def test_json_is_the_answer_of_the_service(censfit, client):
    run = censfit(
        "fit examples/pumps.csv --json --model lognormal --fixed sigma=0.9 --interval wald --level 0.9 "
        "--sides lower --quantile 0.1 --quantile 0.2 --reliability-at 500 --age 100"
    )
    request = {
        "sample": client.post("/v1/samples/parse", content=PUMPS).json()["sample"],
        "fixed": {"sigma": 0.9},
        "interval": "wald",
        "level": 0.9,
        "sides": "lower",
        "predict": {"quantiles": [0.1, 0.2], "times": [500], "age": 100},
    }
    assert json.loads(run.out) == client.post("/v1/estimate/lognormal", json=request).json()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_flags_override_a_request_and_a_bare_sample_is_enough(censfit, encoding):
    sample = {"scheme": "complete", "failures": [1, 2, 6]}
    request = json.dumps({"model": "exponential", "sample": sample, "level": 0.5, "sides": "upper"})
    fit = json.loads(censfit("fit - --json --level 0.8", request.encode(encoding)).out)
    assert (fit["interval"]["level"], fit["interval"]["sides"]) == (0.8, "upper")
    assert fit["parameters"]["scale"]["estimate"] == pytest.approx(3)
    assert censfit("fit - --model exponential", json.dumps(sample)).figures("scale")[0] == 3


def test_a_refusal_names_the_flag_that_settles_it(censfit):
    table = "Time,Censor\n5,0\n7,1\n9,0\n"
    refused = censfit("fit -", table)
    assert (refused.status, refused.out) == (2, "")
    assert "Give --failed-value" in refused.err
    assert "2 failed, 1 right-censored" in censfit("fit - --failed-value 0", table).out


def test_every_query_parameter_has_a_flag(censfit):
    listing = censfit("fit --help").out
    for name in ParseQuery.model_fields.keys() - {"covariates"}:
        assert TABLE.locate(Fault(f"/{name}", "")).pointer + " " in listing


def test_no_estimate_is_an_answer(censfit):
    run = censfit("fit -", "5+ 7+")
    assert run.status == 0
    assert "No estimate (no_failures)" in run.out


def test_warnings_about_a_file_stay_out_of_the_json(censfit):
    run = censfit("fit - --json --interval none", "time,volts\n5,11\n7,12\n9,13\n")
    assert json.loads(run.out)["status"] == "ok"
    assert "volts" in run.err


def test_a_file_cannot_send_control_codes_to_the_terminal(censfit):
    run = censfit("fit - --interval none", "time \x1b[2J,status\n5,F\n7,F\n9,S\n")
    assert r"\x1b[2J" in run.out
    assert "\x1b" not in run.out + censfit("fit -", '{"\\u001b[2J": 1}').err


def test_a_plot_request_can_be_fitted(censfit):
    assert "shape" in censfit("fit examples/plot.json").out


@pytest.mark.parametrize(("name", "start"), [("fit.png", b"\x89PNG"), ("fit.SVG", b"<")])
def test_plot(censfit, tmp_path, name, start):
    run = censfit(f"fit examples/pumps.csv --interval wald --plot {tmp_path / name} --plot-kind survival")
    assert (run.status, run.err) == (0, "")
    assert (tmp_path / name).read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("line", "stdin", "cause"),
    [
        ("fit missing.csv", "", "missing.csv: No such file"),
        ("fit -", "time\n5\n4l5\n", 'Row 3, column "time": "4l5"'),
        ("fit -", '{"sample": ', "not JSON"),
        ("fit -", '{"scheme": "complete", "failures": [1, -2]}', "/sample/failures/1"),
        ("fit -", "time\n5\n\n0\n7\n", "Row 4"),
        ("fit - --fixed shape=1", '{"fixed": 3}', "Must be an object"),
        ("fit - --model weibul", PUMPS, "--model: Must be one of weibull"),
        ("fit - --fixed shape=big", PUMPS, "--fixed shape: Must be a number"),
        ("fit - --fixed shape", PUMPS, "NAME=VALUE"),
        ("fit - --level nan", PUMPS, "--level: Must be a finite"),
        ("fit - --quantile 0.1 --quantile 10", PUMPS, "--quantile (value 2): Must be less than 1"),
        ("fit - --decimal dot", PUMPS, "--decimal: Must be"),
        ("fit - --time-column age", PUMPS, '--time-column: There is no column "age"'),
        ("fit - --plot fit.gif", PUMPS, ".png or .svg"),
        ("fit - --plot fit.png --plot-kind pie", PUMPS, "--plot-kind: Must be"),
        ("fit - --plot-kind hazard", PUMPS, "needs --plot"),
        ("fit examples/tubes.json --sheet 1", "", "--sheet: This is for a table"),
    ],
)
def test_bad_input(censfit, line, stdin, cause):
    run = censfit(line, stdin)
    assert (run.status, run.out) == (2, "")
    assert cause in run.err


def test_the_exit_status_reaches_the_shell():
    command = [sys.executable, "-m", "censfit.cli", "fit", "-"]
    run = subprocess.run(command, input="time\nabc\n5\n", capture_output=True, text=True)
    assert (run.returncode, run.stdout) == (2, "")
    assert run.stderr.startswith("censfit: ")


def test_a_doubt_comes_last(censfit):
    text = "age,kesto,dead\n61,14.5,1\n47,31,0\n70,8,1\n"
    last = " ".join(censfit("fit - --interval wald", text).out.split("\n\n")[-1].split())
    assert last.startswith("Doubtful reading:")
    assert '"kesto"' in last
    assert "--time-column" in last
    assert "kesto" in censfit("fit - --interval wald --json", text).err.splitlines()[-1]
    assert "Doubtful" not in censfit("fit - --interval wald --time-column kesto", text).out


def test_a_refusal_shows_the_columns_and_every_question(censfit):
    run = censfit("fit -", "hours,cycles,censor\n5,70,0\n7,90,1\n")
    assert run.status == 2
    for part in ("70, 90", "--time-column", "--failed-value"):
        assert part in run.err


def test_the_form_of_the_interval_is_shown(censfit):
    assert "(form: modified root)" in censfit("fit examples/pumps.csv --interval modified_root").out


def test_the_parent_law_keeps_the_default_predictions(censfit):
    command = "fit - --model exponential --truncation left --fixed left_truncation=100 --interval none"
    rows = censfit(f"{command} --law parent", "110 150 190 210 205").out.splitlines()
    # The mean excess over the deductible is 73, and the exponential law has no memory.
    assert [row.split()[2] for row in rows if row.startswith(("mean life", "B50"))] == ["50.600", "73.000"]
