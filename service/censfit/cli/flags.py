"""Flags as fields of a request, so that the service's schemas check them and errors can name them."""

import argparse
import re
from dataclasses import dataclass, field
from typing import Any

from censfit.errors import Fault, InvalidInput

Document = dict[str, Any]
_PREFIX = "field:"


def number_or_word(text: str) -> float | str:
    """A word where a number belongs is left for the schema to refuse."""
    try:
        return float(text)
    except ValueError:
        return text


def assignment(text: str) -> tuple[str, float | str]:
    name, equals, value = text.partition("=")
    if not (name and equals):
        raise argparse.ArgumentTypeError("expected NAME=VALUE")
    return name, number_or_word(value)


@dataclass
class Flags:
    """The flags that fill one document. Each is declared with the JSON Pointer of its field."""

    name: str
    _by_pointer: dict[str, str] = field(default_factory=dict)

    def add(self, group: "argparse._ActionsContainer", flag: str, pointer: str, **options: Any) -> None:
        self._by_pointer[pointer] = flag
        group.add_argument(flag, dest=f"{_PREFIX}{self.name}{pointer}", default=None, **options)

    def add_assignments(
        self, group: "argparse._ActionsContainer", flag: str, pointer: str, help: str
    ) -> None:
        self.add(group, flag, pointer, type=assignment, action="append", metavar="NAME=VALUE", help=help)

    def given(self, arguments: argparse.Namespace) -> dict[str, Any]:
        values = {
            pointer: getattr(arguments, f"{_PREFIX}{self.name}{pointer}", None)
            for pointer in self._by_pointer
        }
        return {pointer: value for pointer, value in values.items() if value is not None}

    def fill(self, document: Document, arguments: argparse.Namespace) -> Document:
        """Flags win over what the document already holds."""
        for pointer, value in self.given(arguments).items():
            if isinstance(value, list) and isinstance(value[0], tuple):
                for name, assigned in value:
                    _put(document, [*pointer.split("/")[1:], name], assigned)
            else:
                _put(document, pointer.split("/")[1:], value)
        return document

    def locate(self, fault: Fault) -> Fault:
        """The fault in terms of flags, where one covers its field."""
        for pointer, flag in self._by_pointer.items():
            if f"{fault.pointer}/".startswith(f"{pointer}/"):
                part = fault.pointer.removeprefix(pointer).lstrip("/")
                where = f"{flag} (value {int(part) + 1})" if part.isdecimal() else f"{flag} {part}".rstrip()
                return Fault(where, fault.detail)
        return fault

    def reword(self, detail: str) -> str:
        """A message that advises `failed_value` should advise --failed-value here."""

        def as_flag(match: re.Match[str]) -> str:
            flag = self._by_pointer.get(f"/{match[1]}")
            return match[0] if flag is None else f"{flag} {match[2] or ''}".rstrip()

        return re.sub(r"`(\w+)(?:=(\w+))?`", as_flag, detail)


def _put(document: Document, path: list[str], value: object) -> None:
    *parents, last = path
    for depth, name in enumerate(parents, 1):
        if document.get(name) is None:
            document[name] = {}
        document = document[name]
        if not isinstance(document, dict):
            raise InvalidInput("/" + "/".join(parents[:depth]), "Must be an object.")
    document[last] = value
