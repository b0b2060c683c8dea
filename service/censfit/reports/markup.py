"""HTML as a tree. Strings only ever become text, so nothing in a user's data is taken for markup."""

import json
import re
from collections.abc import Iterable, Sequence
from xml.etree.ElementTree import Element, tostring

Content = Element | str | None
_NARROW_COLUMNS = 4


def element(tag: str, *children: Content, kind: str = "", **attributes: str) -> Element:
    """`kind` is the class."""
    node = Element(tag, {"class": kind, **attributes} if kind else attributes)
    for child in children:
        if isinstance(child, Element):
            node.append(child)
        elif child and len(node):
            node[-1].tail = (node[-1].tail or "") + _visible(child)
        elif child:
            node.text = (node.text or "") + _visible(child)
    return node


def _visible(text: str) -> str:
    """Control characters could hide or reorder text. They are escaped as in JSON, which so stays valid."""
    if text.replace("\n", "").isprintable():
        return text
    return "".join(c if c.isprintable() or c in "\n\N{NO-BREAK SPACE}" else json.dumps(c)[1:-1] for c in text)


def serialised(node: Element) -> str:
    return tostring(node, encoding="unicode", method="html")


def box(kind: str, *children: Content) -> Element:
    return element("div", *children, kind=kind)


def sentence(text: str, kind: str = "") -> Element:
    """A message of the service's, with `names` set as code."""
    parts = enumerate(re.split(r"`([\w=]+)`", text))
    return element("p", *(element("code", part) if index % 2 else part for index, part in parts), kind=kind)


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> Element | None:
    """The first cell of each row is its heading, and a short row's last cell spans the rest."""
    lines = []
    for first, *cells in rows:
        lines.append(element("tr", element("th", first, scope="row"), *(element("td", c) for c in cells)))
        if missing := len(headings) - 1 - len(cells):
            lines[-1][-1].set("colspan", str(missing + 1))
    if not lines:
        return None
    head = element("thead", element("tr", *(element("th", heading, scope="col") for heading in headings)))
    kind = "wide" if len(headings) > _NARROW_COLUMNS else ""
    return box("scroll", element("table", head, element("tbody", *lines), kind=kind))
