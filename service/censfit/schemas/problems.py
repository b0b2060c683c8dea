"""What the service says about itself: errors, health and progress."""

from typing import Literal

from pydantic import Field

from censfit.schemas.base import FieldError, Response
from censfit.schemas.parse import ColumnPreview, Question


class Problem(Response):
    """An error, in the form of RFC 9457."""

    type: str = "about:blank"
    title: str
    """The name of the HTTP status."""
    status: int
    code: str
    """Stable, for programs: `invalid_input`, `not_applicable`, `over_limit`, `queue_full` and others."""
    detail: str
    """For people; the wording may change."""
    errors: list[FieldError]
    """The first 20 faults in the request. Empty where no field is at fault."""
    request_id: str
    """Also in the `X-Request-ID` header and in the server's log."""
    questions: list[Question] | None = Field(None, exclude_if=lambda value: value is None)
    """Only for a file that was not read: every open question, in the order of `errors`."""
    columns: list[ColumnPreview] | None = Field(None, exclude_if=lambda value: value is None)
    """Only for a file that was not read: its columns, with the roles given so far. Empty if the file could
    not be split into columns."""


class Health(Response):
    status: Literal["ok"] = "ok"


class Progress(Response):
    """The data of a `progress` event."""

    done: int
    """Blocks of work finished."""
    total: int
