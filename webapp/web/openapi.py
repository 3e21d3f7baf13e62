"""The API's OpenAPI description, generated from the request models."""

from functools import cache

from pydantic.json_schema import GenerateJsonSchema, models_json_schema
from pydantic_core import core_schema

from webapp.analyses import ANALYSES
from webapp.checked_request import ID_PATTERN
from webapp.results import Json
from webapp.status import State
from webapp.version import own_version

_REFERENCE = "#/components/schemas/{model}"
_BOUNDS = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}

_ANALYSIS = {
    "type": "object",
    "required": ["id", "url", "status"],
    "properties": {
        "id": {"type": "string", "pattern": f"^{ID_PATTERN}$"},
        "url": {"type": "string", "description": "The path of the permanent link."},
        "status": {"enum": [state.value for state in State if state is not State.FAILED]},
        "request": {"type": "object", "description": "When done: the request, without its defaults."},
        "result": {"type": "object", "description": "When done: the result."},
        "objections": {
            "type": "array",
            "items": {"type": "string"},
            "description": "With a result kept from an older release: why its input would now be refused.",
        },
        "progress": {"type": "number", "minimum": 0, "maximum": 1},
        "stage": {"type": "string"},
        "interim": {"type": "object", "description": "The best result so far, if there is one."},
    },
}
_PROBLEM = {
    "type": "object",
    "required": ["message", "field"],
    "properties": {
        "message": {"type": "string"},
        "field": {"type": ["string", "null"]},
        "line": {"type": "integer"},
        "file": {"type": "string", "description": "Where the field is a list of files: which of them."},
    },
}
_ERRORS = {
    "type": "object",
    "required": ["errors"],
    "properties": {"errors": {"type": "array", "items": _PROBLEM}},
}
_REPLIES = {
    200: ("Analysis", "Done; or, to DELETE, cancelled."),
    202: ("Analysis", "Queued or running: ask again."),
    404: ("Errors", "There is no such link."),
    409: ("Analysis", "You cancelled it. POST the request again to restart it."),
    413: ("Errors", "The request is too large."),
    422: ("Errors", "Bad input, or a limit was reached."),
    500: ("Errors", "The analysis crashed."),
    503: ("Errors", "Busy, or the database is unavailable. See Retry-After."),
}


class _WithBounds(GenerateJsonSchema):
    """Pydantic leaves the bounds of a field that parses text under their Python names."""

    def generate_inner(self, schema: core_schema.CoreSchema) -> Json:
        return {_BOUNDS.get(key, key): value for key, value in super().generate_inner(schema).items()}


@cache
def openapi_document() -> Json:
    """The description, without the server's address."""
    rows = [row for row in ANALYSES.values() if row.page.listed]
    models = [(row.request, "validation") for row in rows]
    _, found = models_json_schema(models, ref_template=_REFERENCE, schema_generator=_WithBounds)  # type: ignore[arg-type]
    schemas = found["$defs"] | {"Analysis": _ANALYSIS, "Errors": _ERRORS}
    for row in rows:
        schema = schemas[row.request.__name__]
        schema["properties"] = {"kind": {"const": row.kind}, **schema["properties"]}
        schema["required"] = ["kind", *schema.get("required", [])]
    kinds = {row.kind: _REFERENCE.format(model=row.request.__name__) for row in rows}
    schemas["Request"] = {
        "oneOf": [{"$ref": reference} for reference in kinds.values()],
        "discriminator": {"propertyName": "kind", "mapping": kinds},
    }
    submit = _operation("submit", "Start an analysis", 200, 202, 413, 422, 500, 503)
    return {
        "openapi": "3.1.0",
        "info": {"title": "faultlab", "version": own_version()},
        "paths": {
            "/analyses": {"post": submit | {"requestBody": {"required": True, **_json("Request")}}},
            "/analyses/{id}": {
                "parameters": [{"name": "id", "in": "path", "required": True, "schema": {"type": "string"}}],
                "get": _operation("follow", "Ask how an analysis stands", 200, 202, 404, 409, 422, 500, 503),
                "delete": _operation("cancel", "Stop waiting for an analysis; its link stays", 200, 404, 503),
            },
        },
        "components": {"schemas": schemas},
    }


def _operation(name: str, summary: str, *codes: int) -> Json:
    replies = {str(code): {"description": _REPLIES[code][1], **_json(_REPLIES[code][0])} for code in codes}
    return {"operationId": name, "summary": summary, "responses": replies}


def _json(model: str) -> Json:
    return {"content": {"application/json": {"schema": {"$ref": _REFERENCE.format(model=model)}}}}
