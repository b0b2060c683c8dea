"""What a user of release 1.0.0 holds: its OpenAPI document, and a client generated from that.

The JSON files in this folder record the release. When a test here fails, change the service and not them.
"""

import io
import json
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import jsonschema_rs

from tests.clients.generation import operation_modules

FOLDER = Path(__file__).parent
DOCUMENT_PATH = FOLDER / "openapi-1.0.0.json"


def recorded(name: str) -> Any:
    return json.loads((FOLDER / f"{name}-1.0.0.json").read_text(encoding="utf-8"))


DOCUMENT = recorded("openapi")
SCHEMAS = DOCUMENT["components"]["schemas"]
OPERATIONS = {
    operation["operationId"]: operation for path in DOCUMENT["paths"].values() for operation in path.values()
}


def schema_name(content: dict[str, Any]) -> str:
    return content["schema"]["$ref"].rpartition("/")[2]


def response_content(operation: str, status: int) -> dict[str, Any]:
    response = OPERATIONS[operation]["responses"][str(status)]
    if "$ref" in response:
        response = DOCUMENT["components"]["responses"][response["$ref"].rpartition("/")[2]]
    return response["content"]


@cache
def validator(name: str) -> jsonschema_rs.Draft202012Validator:
    schema = {"$ref": f"#/components/schemas/{name}", "components": DOCUMENT["components"]}
    return jsonschema_rs.Draft202012Validator(schema)


class ReleasedClient:
    """Calls through the generated client, and holds each raw answer to the released document.

    The client alone is too lenient: where a field may be null, it hands over what it cannot parse as a
    plain dict, and the caller's code is what fails.
    """

    def __init__(self, generated: ModuleType, connection: Any) -> None:
        self._generated = generated
        self._connection = connection
        self._modules = operation_modules(generated)

    def call(self, operation: str, body: Any = None, *, status: int = 200) -> Any:
        arguments = {} if body is None else {"body": self._typed(operation, body)}
        response = self._modules[operation].sync_detailed(client=self._connection, **arguments)
        assert response.status_code == status, response.content

        media_type = response.headers["content-type"].partition(";")[0]
        content = response_content(operation, status)
        assert media_type in content
        if media_type.endswith("json"):
            validator(schema_name(content[media_type])).validate(json.loads(response.content))
        return response.parsed

    def _typed(self, operation: str, body: Any) -> Any:
        content = OPERATIONS[operation]["requestBody"]["content"]
        if "application/json" not in content:
            return self._generated.types.File(io.BytesIO(body.encode()))
        name = schema_name(content["application/json"])
        # A request that the release would have refused guards nothing.
        validator(name).validate(body)
        return getattr(self._generated.models, name).from_dict(body)
