"""Errors in what a caller asked for. They carry no HTTP status: `api` maps them.

CensfitError
├── MalformedBody       not JSON
└── InvalidInput        names each field at fault
    ├── NotApplicable   a valid sample that this method or option cannot take
    └── OverLimit       more rows or work than the limits allow
"""

from collections.abc import Iterable
from typing import Any, NamedTuple, Self

MAX_FAULTS = 20


class Fault(NamedTuple):
    pointer: str
    """A JSON Pointer into the request."""
    detail: str


def escaped_key(key: str) -> str:
    """A key as one step of a JSON Pointer (RFC 6901)."""
    return key.replace("~", "~0").replace("/", "~1")


class CensfitError(Exception):
    code: str


class MalformedBody(CensfitError):
    code = "malformed_json"


class InvalidInput(CensfitError):
    code = "invalid_input"

    def __init__(self, pointer: str, detail: str, more: Iterable[Fault] = ()) -> None:
        super().__init__(detail)
        self.faults = [Fault(pointer, detail), *more][:MAX_FAULTS]

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (*self.faults[0], self.faults[1:]), self.__dict__

    @classmethod
    def of(cls, faults: Iterable[Fault]) -> Self:
        first, *more = faults
        return cls(*first, more)

    def moved(self, old: str, new: str) -> Self:
        """The same faults, with the pointers at or under `old` placed under `new`."""
        return self.of(
            Fault(new + pointer.removeprefix(old), detail)
            if f"{pointer}/".startswith(f"{old}/")
            else Fault(pointer, detail)
            for pointer, detail in self.faults
        )


class NotApplicable(InvalidInput):
    code = "not_applicable"


class OverLimit(InvalidInput):
    code = "over_limit"
