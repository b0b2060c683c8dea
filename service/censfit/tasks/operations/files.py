"""The route that reads files."""

from censfit.schemas.parse import ParseQuery, ParseResponse
from censfit.tasks.operation import Operation
from censfit.tasks.parse import parse

OPERATIONS = [
    Operation(
        name="parse_sample",
        path="/v1/samples/parse",
        tag="samples",
        summary="Read a sample from a file",
        description="The body is the file itself: CSV, TSV, pasted text or xlsx.",
        task=parse,
        request=ParseQuery,
        response=ParseResponse,
        example="hours,status\n412,failed\n608,failed\n951,failed\n1000,suspended\n",
        upload=True,
    ),
]
