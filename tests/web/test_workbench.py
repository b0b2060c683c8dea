import json
import subprocess

import pytest
from selenium.webdriver import Keys

from tests.servers import running_server
from tests.web.bundle_examples import BUNDLE, ROOT, render

PUMPS = (ROOT / "examples/pumps.csv").read_text()
EXAMPLES = json.loads(render())
SINGLE = {at: example for at, example in enumerate(EXAMPLES) if example["analysis"] == "estimate"}


def figures(cells):
    return [float(cell) for cell in cells]


def test_the_bundled_examples_are_current():
    assert BUNDLE.read_text() == render(), "run: python -m tests.web.bundle_examples"


def test_pasted_cells_give_the_answer_of_the_api(page, client):
    page.paste(PUMPS.replace(",", "\t"))
    page.fit()
    assert "9 failed, 11 right-censored" in page.text("#reading")
    assert page.roles() == ["time", "status", "count"]

    sample = client.post("/v1/samples/parse", content=PUMPS).json()["sample"]
    fit = client.post("/v1/estimate/weibull", json={"sample": sample, "predict": {"quantiles": [0.1]}}).json()
    shape, [b10] = fit["parameters"]["shape"], fit["predictions"]["quantiles"]
    shown = (
        page.table("#estimates", "Parameter")["shape"] + page.table("#estimates", "Prediction")["B10 life"]
    )
    expected = [shape[key] for key in ("estimate", "std_error", "lower", "upper")]
    expected += [b10[key] for key in ("estimate", "lower", "upper")]
    assert figures(shown) == pytest.approx(expected, rel=1e-4)
    assert page.text(".lead strong").startswith("With 97.5% confidence, B10 is at least ")
    assert f"form: {fit['interval']['form'].replace('_', ' ')}" in page.text("#estimates")
    covariance = page.table("#estimates", "Covariance")
    assert figures(covariance["scale"]) == pytest.approx(fit["covariance"]["matrix"][1], rel=1e-4)

    for kind in ("probability", "survival", "hazard", "profile"):
        page.pick(kind)
        page.wait_plot(kind)

    page.wait(lambda: page.all("#ranking table"))
    ranking = client.post("/v1/compare", json={"sample": sample, "interval": "none", "covariance": "none"})
    assert list(page.table("#ranking", "Model")) == [fit["model"] for fit in ranking.json()["ranking"]]
    next(button for button in page.all("#ranking button") if button.text == "lognormal").click()
    page.wait_text("#estimates h2", "lognormal by mle")

    page.one("#times").send_keys("500")
    assert "out of date" in page.text("#progress")
    assert not page.one("#save").is_enabled()


@pytest.mark.parametrize("position", SINGLE, ids=[example["source"] for example in SINGLE.values()])
def test_each_example_gives_the_answer_of_its_file(page, client, position):
    name, model = EXAMPLES[position]["source"], EXAMPLES[position]["settings"]["model"]
    page.choose("#example", str(position))
    content = (ROOT / "examples" / name).read_bytes()
    if name.endswith(".csv"):
        request = {"sample": client.post("/v1/samples/parse", content=content).json()["sample"]}
    else:
        request = json.loads(content)
    fit = client.post(f"/v1/estimate/{model}", json=request | {"interval": "none"}).json()
    page.wait_fit()
    assert page.text("#problem") == ""
    assert page.text("#estimates h2") == f"{model} by {fit['method']}"
    if fit["no_estimate"]:
        assert fit["no_estimate"]["message"].replace("`", "") in page.text("#estimates")
        shown, errors = page.table("#estimates", "Limit law"), fit["no_estimate"]["limit"]["std_errors"]
        assert {name: float(shown[name][1]) for name in errors} == pytest.approx(errors, rel=1e-4)
    else:
        shown = [cells[0] for cells in page.table("#estimates", "Parameter").values()]
        expected = [parameter["estimate"] for parameter in fit["parameters"].values()]
        assert figures(shown) == pytest.approx(expected, rel=1e-4)
    page.wait_plot()


def test_the_choices_come_from_the_catalogue(page, client):
    models = client.get("/v1/models").json()["models"]
    assert page.choices("#model") == [model["name"] for model in models]
    for model in models[:3]:
        page.choose("#model", model["name"])
        assert page.choices("#method") == [method["name"] for method in model["methods"]]
    page.choose("#model", models[0]["name"])
    for method in models[0]["methods"]:
        page.choose("#method", method["name"])
        assert set(page.choices("#truncation")) == set(method["truncations"])
        assert len(page.all("#options label")) == len(method["options"])


def test_an_ambiguous_table_is_settled_and_the_choice_is_not_carried_over(page):
    page.paste("Time,Censor\n5,0\n7,1\n9,0\n")
    page.wait_text("#reading", "disagree")
    page.click_text("#reading button", "Code for failed: 1")
    page.wait_text("#reading", "1 failed, 2 right-censored")
    page.paste("Time,Censor\n5,0\n7,1\n8,0\n")
    page.click_text("#reading button", "Set “Code for failed”")
    page.press("0")
    page.wait_text("#reading", "2 failed, 1 right-censored")
    page.paste("Time,Status\n5,1\n7,1\n9,0\n")
    page.wait_text("#reading", 'Column "Status" holds')


def test_an_examples_settings_go_with_its_data(page):
    [kang] = [option for option in page.all("#example option") if "Kang" in option.text]
    page.choose("#example", kang.get_attribute("value"))
    page.wait_text("#estimates h2", "amle")
    page.paste("412 980 1250 1730 2100 700")
    page.fit()
    assert page.text("#estimates h2") == "weibull by mle"
    assert page.one("#fixed-shape").get_attribute("value") == ""


def test_the_confidence_is_a_percentage(page):
    page.paste("412 980 1250 1730 2100 700")
    page.one("#level").send_keys(Keys.CONTROL, "a", Keys.NULL, "0.9")
    page.fit()
    assert "write 95" in page.text("#problem")
    page.one("#level").send_keys(Keys.CONTROL, "a", Keys.NULL, "90%")
    page.fit()
    assert "90%" in page.text("#estimates")


def test_files_are_opened_and_dropped(page, tmp_path):
    path = tmp_path / "export.txt"
    path.write_text(PUMPS.replace(",", "\t"), encoding="utf-16")
    page.one("#file").send_keys(str(path))
    page.wait_text("#reading", "11 rows of export.txt, utf-16")
    page.script(
        """const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File(["5 7+ 9"], "dropped.txt"));
        document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));"""
    )
    page.wait_text("#reading", "3 values of dropped.txt")


def test_trouble_is_explained(page):
    page.fit()
    assert "Give some data" in page.text("#problem")
    page.paste("time\n5\n0\n7\n")
    page.fit()
    assert page.text("#problem").startswith("Row 3:")
    page.paste("5+ 7+ 9+")
    page.one("#times").send_keys("1,000")
    page.fit()
    assert "Reliability at times" in page.text("#problem")
    page.one("#times").clear()
    page.one("#known summary").click()
    page.one("#fixed-shape").send_keys("-1")
    page.fit()
    assert page.one("#fixed-shape").get_attribute("aria-invalid") == "true"
    page.one("#fixed-shape").clear()
    page.fit()
    assert "These data have no estimate" in page.text("#estimates")


def test_the_keyboard_alone_gets_a_fit(page):
    def tab_to(target):
        for _ in range(30):
            page.press(Keys.TAB)
            if page.script("return document.activeElement.matches(arguments[0])", target):
                return
        pytest.fail(f"Tab never reached {target}")

    tab_to("#data")
    page.press("12 19 25+ 31 44 50+")
    tab_to("#model")
    page.press("logn")
    tab_to("#fit")
    page.press(Keys.ENTER)
    page.wait_text("#estimates h2", "lognormal by mle")
    assert page.script("return document.activeElement.id") == "answer"
    tab_to("[name=kind]")
    page.press(Keys.ARROW_RIGHT)
    page.wait_plot("survival")
    unlabelled = """return [...document.querySelectorAll('input:not([hidden]), select, textarea')]
        .filter(field => !field.labels.length && !field.ariaLabel).map(field => field.outerHTML)"""
    assert page.script(unlabelled) == []


def test_nothing_overflows_from_phone_to_desktop(page):
    page.choose("#example", "1")
    page.wait_fit()
    page.wait_plot()
    wide = page.script(width := "return document.querySelector('#plot img').naturalWidth")
    page.resize(360, 740)
    page.wait(lambda: 0 < page.script(width) <= wide / 2)
    page.script("for (const panel of document.querySelectorAll('details')) panel.open = true")
    overflowing = """return [...document.querySelectorAll('html, .card, #output .scroll')]
        .filter(box => box.scrollWidth > box.clientWidth).map(box => box.innerText.slice(0, 40))"""
    for pixels in (360, 600, 1000, 1200, 1400):
        page.resize(pixels, 740)
        assert page.script(overflowing) == [], pixels


def test_a_key_opens_the_service_and_stays_out_of_the_curl_command(page, require_program, tmp_path):
    require_program("curl")
    with running_server(tmp_path, workers=1, api_keys="open-sesame") as server:
        page.open(server.url)
        page.wait_text("#service-problem", "needs an API key")
        page.paste("12 19 25+ 31 44 50+")
        page.one("#key").send_keys("open-sesame", Keys.ENTER)
        page.wait_text("#estimates h2", "weibull by mle")
        page.wait_plot()
        page.one("#copy").click()
        page.wait(lambda: page.text("#copied"))
        command = page.one("#curl").get_property("value")
        assert "open-sesame" not in command
        script = f"API_KEY=open-sesame; export no_proxy='*'\n{command}"
        answer = json.loads(subprocess.run(["sh", "-c", script], capture_output=True, check=True).stdout)
        shown = float(page.table("#estimates", "Parameter")["shape"][0])
        page.wait(lambda: page.all("#ranking table"))
    assert answer["parameters"]["shape"]["estimate"] == pytest.approx(shown, rel=1e-4)
