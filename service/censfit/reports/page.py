"""The whole report: one file with no script, which loads nothing and depends on nothing but its request."""

import base64
import json
from importlib.metadata import version
from importlib.resources import files
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from censfit.reports.data import data_section
from censfit.reports.markup import Content, box, element, sentence, serialised
from censfit.schemas.base import MAX_COUNT
from censfit.schemas.report import ReportRequest, Source

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
_LONGEST_PRINTED = 12_000
"""Characters of a request: about two pages."""


class Picture(NamedTuple):
    name: str
    svg: bytes | None
    why_not: str = ""


def page(request: ReportRequest, name: str, path: str, results: Element, pictures: list[Picture]) -> str:
    """`name` is the field of `request` that holds the analysis, and `path` its own route."""
    analysis, source = getattr(request, name), request.source or Source()
    title = "Life data report" + f": {source.name}" * bool(source.name)
    facts = [f"censfit {version('censfit')}", *([f"time: {request.time_label}"] * bool(request.time_label))]
    head = element(
        "head",
        element("meta", charset="utf-8"),
        Element("meta", {"http-equiv": "Content-Security-Policy", "content": _POLICY}),
        element("meta", name="viewport", content="width=device-width, initial-scale=1"),
        element("title", title),
        element("style", files(__package__).joinpath("report.css").read_text(encoding="utf-8")),
    )
    body = element(
        "body",
        element("header", element("h1", title), element("p", " · ".join(facts), kind="hint")),
        element("section", results, id="results"),
        element("section", *map(_picture, pictures), id="plots") if pictures else None,
        element("section", *data_section(analysis, source), id="data")
        if hasattr(analysis, "sample")
        else None,
        element("section", *_requests(request, name, path), id="request"),
    )
    return f"<!doctype html>\n{serialised(element('html', head, body, lang='en'))}\n"


def _picture(picture: Picture) -> Element:
    if picture.svg is None:
        return sentence(f"The {picture.name} plot is left out. {picture.why_not}", "hint")
    address = f"data:image/svg+xml;base64,{base64.b64encode(picture.svg).decode()}"
    return element("img", src=address, alt=f"{picture.name} plot")


def _requests(request: ReportRequest, name: str, path: str) -> list[Content]:
    """Defaults are left out, so that equal analyses give equal files however they were asked for."""
    whole = request.model_dump(mode="json", exclude_defaults=True)
    in_path = {"model"} if name == "estimate" else set()
    own = _json({field: value for field, value in whole[name].items() if field not in in_path})
    printed = len(own) <= _LONGEST_PRINTED
    return [
        element("h2", "The request"),
        element("p", "For these figures as JSON, post this to ", element("code", path), ".")
        if printed
        else None,
        element("pre", own) if printed else element("p", "It is too long to print, and is kept in the file."),
        box(
            "unprinted",
            element(
                "details",
                element("summary", "For this file again, post this to ", element("code", "/v1/report")),
                element("pre", _json(whole)),
            ),
        ),
    ]


def _json(document: dict[str, Any]) -> str:
    """A line for each field."""
    lines = (
        f'  "{name}": {json.dumps(_whole(value), ensure_ascii=False)}' for name, value in document.items()
    )
    return "{\n" + ",\n".join(lines) + "\n}"


def _whole(value: Any) -> Any:
    """85.0 as 85, which is all that a JavaScript client can send."""
    if isinstance(value, float):
        return int(value) if value.is_integer() and abs(value) <= MAX_COUNT else value
    if isinstance(value, dict):
        return {name: _whole(item) for name, item in value.items()}
    return list(map(_whole, value)) if isinstance(value, list) else value
