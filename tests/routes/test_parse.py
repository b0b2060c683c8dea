import json

import pytest

PARSE = "/v1/samples/parse"
SAMPLE = {"scheme": "complete", "failures": [412, 608, 951]}


def test_a_refusal_has_its_questions_and_columns(client):
    problem = client.post(PARSE, content="hours,cycles,censor\n5,70,0\n7,90,1\n").json()
    assert [error["pointer"] for error in problem["errors"]] == ["/time", "/failed_value"]
    assert [question["choices"] for question in problem["questions"]] == [["hours", "cycles"], ["0", "1"]]
    assert problem["columns"][2] == {"position": 3, "name": "censor", "role": "status", "values": ["0", "1"]}
    assert "`failed_value`" in problem["detail"]


def test_other_problems_have_neither(client):
    assert not {"questions", "columns"} & client.post("/v1/estimate/weibull", json={}).json().keys()


def test_a_parsed_form_can_be_posted_as_a_regression(client):
    text = "hours,volts,lot\n90,1,a\n70,1,b\n41,2,a\n30,2,b\n22,3,a\n12,3,b\n"
    parsed = client.post(f"{PARSE}?covariates=volts&covariates=lot", files={"file": ("a.csv", text)}).json()
    request = {"model": "lognormal", "sample": parsed["sample"], "covariates": parsed["covariates"]}
    fit = client.post("/v1/regression", json=request | {"interval": "none"}).json()
    assert list(fit["parameters"]) == ["intercept", "volts", "lot=b", "sigma"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_json_as_powershell_writes_it(client, encoding):
    request = {"sample": SAMPLE, "interval": "none"}
    answer = client.post("/v1/estimate/weibull", content=json.dumps(request).encode(encoding))
    assert answer.json() == client.post("/v1/estimate/weibull", json=request).json()


def test_broken_utf_16_is_not_json(client):
    assert client.post("/v1/estimate/weibull", content="{}".encode("utf-16")[:-1]).status_code == 400
