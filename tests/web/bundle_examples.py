"""Writes the workbench's examples from examples/, so that the wheel carries them.

Run `python -m tests.web.bundle_examples` after changing one; a test fails while the bundle is stale.
"""

import json
from pathlib import Path

ROOT = Path(__file__).parents[2]
BUNDLE = ROOT / "service/censfit/web/examples.json"
# The file, its title, and whatever else differs from one Weibull law.
EXAMPLES = [
    ("pumps.csv", "Pumps: a table with suspensions", {}),
    (
        "ovens.csv",
        "Ovens: an accelerated test",
        {
            "analysis": "regression",
            "roles": {2: "stress"},
            "settings": {"covariates": [{"name": "temp", "relation": "arrhenius", "unit": "celsius"}]}
            | {"predict": {"at": [{"temp": 40}]}, "sides": "lower"},
        },
    ),
    ("field/compressors.csv", "Compressors: two failure modes", {"analysis": "modes", "roles": {3: "mode"}}),
    ("field/burn-in.json", "Burn-in: a defective subpopulation", {"analysis": "mixture"}),
    (
        "field/returns.csv",
        "Returns: a warranty forecast",
        {
            "analysis": "forecast",
            "reading": {"layout": "nevada"},
            "settings": {"horizons": [3, 6, 12], "warranty": 12},
        },
    ),
    ("shalaby-left.json", "Shalaby: unknown truncation point", {}),
    ("al-yousef.json", "Al-Yousef: truncated Burr XII", {"settings": {"model": "burr12"}}),
    ("sultan.json", "Sultan: three-parameter Weibull", {"settings": {"model": "weibull3"}}),
    ("ibrahim.json", "Ibrahim et al.: TL-moments", {}),
    ("kang-kim.json", "Kang and Kim: approximate MLE", {}),
]


def render() -> str:
    entries = []
    for name, title, more in EXAMPLES:
        data, settings = (ROOT / "examples" / name).read_text(encoding="utf-8"), {}
        if name.endswith(".json"):
            settings = json.loads(data)
            sample = settings.pop("sample")
            fields = (f'  "{field}": {json.dumps(value)}' for field, value in sample.items())
            data = "{\n" + ",\n".join(fields) + "\n}\n"
        settings = {"model": "weibull"} | settings | more.get("settings", {})
        entry = {"title": title, "source": name, "analysis": "estimate", **more}
        entries.append(entry | {"settings": settings, "data": data})
    return json.dumps(entries, indent=2) + "\n"


if __name__ == "__main__":
    BUNDLE.write_text(render(), encoding="utf-8")
