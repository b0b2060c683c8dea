import json

import pytest

OVENS = "regress examples/ovens.csv --covariate temp=arrhenius:celsius"
LOTS = "hours,lot,volts\n1,A,1\n2,A,2\n4,A,4\n3,B,1\n6,B,2\n12,B,4\n5,B,3\n"


def test_from_a_table_to_a_b10_at_use(censfit, tmp_path):
    run = censfit(f"{OVENS} --at temp=55 --plot {tmp_path}/life.svg --plot-kind life_stress")
    fit = json.loads(censfit(f"{OVENS} --at temp=55 --quantile 0.1 --json").out)
    [b10] = fit["predictions"][0]["quantiles"]
    assert run.figures("B10 life") == pytest.approx([b10["estimate"], b10["lower"], b10["upper"]], rel=1e-4)
    # survreg's activation energy for this file.
    assert run.figures("temp")[0] == 0.67792
    assert "Arrhenius scale" in (tmp_path / "life.svg").read_text()


def test_levels_references_and_fixed_coefficients(censfit):
    flags = "--covariate lot=categorical:B --covariate volts=log --fixed lot=A=-1 --at lot=A,volts=2 --json"
    fit = json.loads(censfit(f"regress - {flags}", LOTS).out)
    assert list(fit["parameters"]) == ["intercept", "lot=A", "volts", "shape"]
    assert fit["parameters"]["lot=A"]["estimate"] == -1
    assert fit["predictions"][0]["at"] == {"lot": "A", "volts": 2}


def test_a_json_request_is_run_as_it_stands(censfit):
    covariates = [{"name": "x", "values": [0, 0, 1, 1]}]
    request = {
        "model": "normal",
        "sample": {"scheme": "complete", "failures": [1, 3, 6, 8]},
        "covariates": covariates,
    }
    assert censfit("regress -", json.dumps(request)).figures("x")[0] == 5


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        ("--covariate lot --covariate volts=log", "Row 4: volts is 0"),
        ("--covariate lot --covariate volts --at lot=C,volts=1", "unknown level C"),
        ("--covariate volts=arrhenius", "arrhenius:celsius"),
        ("--time-column hours", "--covariate"),
    ],
)
def test_a_mistake_is_explained(censfit, flags, said):
    run = censfit(f"regress - {flags}", LOTS.replace("4,A,4", "4,A,0"))
    assert (run.status, said in run.err) == (2, True), run.err
