"""The live service through the types that openapi-typescript generates, checked by tsc."""

import json
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.servers import ROOT

SOURCE = Path(__file__).parent / "typescript"
SCHEMES = ["complete", "type_ii", "type_i", "progressive", "right_censored", "interval"]


@pytest.fixture(scope="module")
def answers(tmp_path_factory, require_program, base_url):
    node = require_program("node")
    generate, tsc = (
        require_program(f"{SOURCE}/node_modules/.bin/{name}") for name in ("openapi-typescript", "tsc")
    )
    folder = tmp_path_factory.mktemp("typescript-client")
    shutil.copytree(SOURCE, folder, ignore=shutil.ignore_patterns("node_modules"), dirs_exist_ok=True)
    (folder / "node_modules").symlink_to(SOURCE / "node_modules")

    def run(*command: object) -> str:
        done = subprocess.run(list(map(str, command)), cwd=folder, capture_output=True, text=True)
        assert (done.returncode, done.stderr) == (0, ""), done.stdout
        return done.stdout

    report = run(
        generate, ROOT / "openapi/openapi.json", "--default-non-nullable=false", "-o", "censfit.d.ts"
    )
    assert "⚠" not in report
    run(tsc)
    return json.loads(run(node, "--input-type=module", "-e", _CALL, base_url))


_CALL = """
import { callService } from "./calls.js";
console.log(JSON.stringify(await callService(process.argv[1])));
"""


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_simulated_sample_of_each_scheme_is_estimated(answers, scheme):
    shape = answers["shapes"][scheme]
    assert abs(shape["estimate"] - 2) < 4 * shape["std_error"] < 1


def test_a_regression_is_fitted(answers):
    factor = answers["factor"]
    assert factor["lower"] < factor["estimate"] == pytest.approx(3)


def test_no_estimate_is_a_fit(answers):
    assert answers["tied"]["status"] == "no_estimate"
    assert answers["tied"]["reason"]


def test_invalid_data_is_a_problem(answers):
    assert answers["negative"] == {"status": 422, "pointer": "/sample/failures/1"}
