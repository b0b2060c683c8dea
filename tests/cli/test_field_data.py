import json

import pytest

from tests.field_calls import ask, triple

NEVADA = "forecast examples/field/returns.csv --layout nevada --horizon 12 --warranty 12 --replicates 100"


def test_modes_from_a_table(censfit, tmp_path):
    line = "modes examples/field/compressors.csv --mode-column cause --without seal --quantile 0.1"
    run, answer = censfit(f"{line} --plot {tmp_path}/modes.svg"), json.loads(censfit(f"{line} --json").out)
    assert answer["system"]["modes"] == ["bearing"]
    assert run.figures("B10 life") == pytest.approx(triple(answer["system"]["quantiles"][0]), rel=1e-4)
    assert "seal (designed out)" in (tmp_path / "modes.svg").read_text()


def test_mixture_from_a_request(censfit):
    run = censfit("mixture examples/field/burn-in.json --replicates 19")
    assert run.figures("fraction")[0] == pytest.approx(12 / 400, rel=1e-4)


def test_future_sales_add_to_the_survivors_of_a_nevada_chart(censfit):
    now, with_sales, sales = (
        censfit(f"{NEVADA} {more}").figures("12")[0] for more in ("", "--sales 1=900", "--at-risk=-1=900")
    )
    assert with_sales == pytest.approx(now + sales, rel=1e-4)


def test_a_curve_and_a_plan(censfit):
    assert censfit("nonparametric examples/pumps.csv --reliability-at 500").figures("500")[0] == 0.95
    run = censfit("plan --reliability 0.9 --time 10 --test-time 10 --json")
    assert json.loads(run.out) == ask("plan/demonstration", reliability=0.9, time=10, test_time=10)


@pytest.mark.parametrize(
    ("line", "flag"),
    [
        ("modes examples/pumps.csv", "--mode-column"),
        ("modes examples/field/compressors.csv --mode-column cause --without valve", "--without"),
        ("mixture examples/pumps.csv", "--kind"),
        ("forecast examples/pumps.csv --horizon 5 --plot x.pdf", "--plot"),
        ("plan --reliability 0.9 --time 10 --units 5", "--shape"),
    ],
)
def test_errors_name_the_flag(censfit, line, flag):
    run = censfit(line)
    assert (run.status, run.out) == (2, "")
    assert run.err.startswith(f"censfit: {flag}")
