import json
import re
from html import unescape

import pytest

from tests.plots.pictures import words

PUMPS = "examples/pumps.csv"


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        (f"fit {PUMPS} --json", "11 rows of pumps.csv"),
        ("modes examples/field/compressors.csv --mode-column cause", "B10 of the system is at least"),
        ("mixture examples/field/burn-in.json --replicates 10", "can ever fail"),
        ("forecast examples/field/returns.csv --layout nevada --horizon 6 --replicates 50", "next 6 periods"),
        (f"nonparametric {PUMPS} --reliability-at 1000", "over 1,000 hours"),
        ("plan --reliability 0.9 --time 5 --test-time 5 --time-label Years", "29 units for 5 years"),
    ],
)
def test_each_command_writes_the_file_that_the_route_gives(censfit, client, tmp_path, line, expected):
    path = tmp_path / "report.html"
    assert censfit(f"{line} --report {path}").status == 0
    text = path.read_text(encoding="utf-8")
    assert expected in text
    request = json.loads(unescape(re.findall(r"<pre>(.*?)</pre>", text, re.DOTALL)[-1]))
    response = client.post("/v1/report", json=request)
    assert (response.headers["content-type"], response.text) == ("text/html; charset=utf-8", text)


def test_a_plot_takes_the_columns_name(censfit, tmp_path):
    censfit(f"fit {PUMPS} --interval none --plot {tmp_path}/plot.svg")
    assert " Hours " in words((tmp_path / "plot.svg").read_bytes())


def test_a_report_never_replaces_its_data(censfit, tmp_path):
    (data := tmp_path / "data.txt").write_text("5 7 9")
    assert censfit(f"fit {data} --interval none --report {data}").status == 2
    assert data.read_text() == "5 7 9"
