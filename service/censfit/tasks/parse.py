"""Read a sample from a file."""

import gc

from censfit.schemas.parse import ParseQuery, ParseResponse
from censfit.tables.cells.forms import split_form
from censfit.tables.grid import Sizes
from censfit.tables.reader import read_sample
from censfit.tasks.protocol import Limits, Reply
from censfit.tasks.reading import read_fields


def parse(body: bytes, query: ParseQuery, limits: Limits) -> Reply:
    body, fields = split_form(body)
    if fields:
        query = read_fields(ParseQuery, [*query.model_dump(mode="json", exclude_none=True).items(), *fields])
    return Reply.of(read_file(body, query, limits))


def read_file(body: bytes, query: ParseQuery, limits: Limits) -> ParseResponse:
    # A long file makes millions of lists and tuples, and no cycles. Searching them takes a fifth of the time.
    gc.disable()
    try:
        return read_sample(body, query, Sizes(limits.max_rows, limits.max_body_bytes))
    finally:
        gc.enable()
