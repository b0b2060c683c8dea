"""Release 1.0.0's flags and settings still exist. More may be added."""

import re
import subprocess
import sys

import pytest

from tests.release.released import recorded
from tests.servers import running_server

FLAGS = recorded("flags")
SETTINGS = {
    "workers": 1,
    "queue_size": 8,
    "queue_bytes": 1_000_000,
    "deadline_seconds": 30.5,
    # Empty means no scheduler, and the name is checked all the same.
    "dask_scheduler": "",
    "api_keys": "first,second",
    "cors_origins": "https://one.example,https://two.example",
    "log_level": "INFO",
    "max_body_bytes": 100_000,
    "max_rows": 500,
    "max_depth": 20,
    "max_batch_samples": 50,
    "max_work": 1_000_000,
}


def flags_of(command: str) -> list[str]:
    """Those that `--help` lists. One that is only mentioned in another's help does not count."""
    line = [sys.executable, "-m", "censfit.cli", *command.split()[1:], "--help"]
    usage = subprocess.run(line, capture_output=True, text=True, check=True).stdout
    entries = re.findall(r"^  (-\S+(?: \S+)*)", usage, re.MULTILINE)
    return [flag for entry in entries for flag in re.findall(r"(?:^|, )(--?[\w-]+)", entry)]


@pytest.mark.parametrize("command", FLAGS)
def test_every_released_flag_remains(command):
    assert set(FLAGS[command]) <= set(flags_of(command))


def test_every_released_setting_remains(tmp_path):
    with running_server(tmp_path, never_a_setting=1, **SETTINGS) as server:
        refused = server.client.get("/v1/models")
        headers = {"Authorization": "Bearer second", "Origin": "https://two.example"}
        catalogue = server.client.get("/v1/models", headers=headers)
        [warning] = [line for line in server.log_path.read_text().splitlines() if "NEVER_A_SETTING" in line]

    # The server names in one warning all the variables that it does not know.
    assert re.findall(r"CENSFIT_\w+", warning) == ["CENSFIT_NEVER_A_SETTING"]
    assert refused.status_code == 401
    assert catalogue.headers["access-control-allow-origin"] == "https://two.example"
    limits = {name: value for name, value in SETTINGS.items() if name.startswith("max_")}
    assert limits.items() <= catalogue.json()["limits"].items()
