"""JSON Schemas for the topics, generated from the types that the service sends and accepts."""

from typing import Any

import msgspec

from steadyspeed.payloads.curve import Economy, Model
from steadyspeed.payloads.decisions import Breakdown
from steadyspeed.payloads.passage import Upload
from steadyspeed.payloads.report import Report
from steadyspeed.payloads.requests import Response
from steadyspeed.payloads.state import ActiveAlerts, Event, Health, Live, Status
from steadyspeed.records.inputs import MAX_NAME
from steadyspeed.requests.table import INPUTS, QUERIES, UPLOAD

Schema = dict[str, Any]

PUBLISHED = {
    "status": Status,
    "live": Live,
    "economy": Economy,
    "model": Model,
    "breakdown": Breakdown,
    "alerts": ActiveAlerts,
    "events": Event,
    "health": Health,
    "noon": Report,
}

_NAME = {"type": "string", "minLength": 1, "maxLength": MAX_NAME}
_ID = {"description": "Echoed by the response.", "anyOf": [_NAME, {"type": "integer"}]}
_AT = {"description": "When it takes effect, in ISO 8601; now if left out.", "type": "string"}
_CONFIRMED = {"description": "False to be asked about a likely slip; true once a person has.", "type": "boolean"}


def topic_schemas() -> dict[str, Schema]:
    """By topic. `response` answers every input."""
    schemas = {name: _schema(payload) for name, payload in PUBLISHED.items()}
    schemas["response"] = _schema(Response)
    schemas[f"request/{UPLOAD}"] = _schema(Upload, id=_ID, sender=_NAME)
    for name, entry in INPUTS.items():
        request = schemas[f"request/{name}"] = _schema(entry, id=_ID, sender=_NAME, at=_AT, confirmed=_CONFIRMED)
        request["required"] = ["id", *request["required"]]
    for name, query in QUERIES.items():
        schemas[f"request/{name}"] = _schema(query.arguments, id=_ID, sender=_NAME)
        answer = msgspec.json.schema(query.answer)
        definitions = answer.pop("$defs")
        schemas[f"response/{name}"] = _schema(Response, result=answer) | {"$defs": definitions}
    return schemas


def _schema(payload: Any, **properties: Schema) -> Schema:
    """The type's own schema at the top level, with further properties."""
    generated = msgspec.json.schema(payload)
    definitions = generated["$defs"]
    top = definitions.pop(generated["$ref"].rpartition("/")[2])
    top["properties"] |= properties
    nested = {"$defs": definitions} if definitions else {}
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **top, **nested}
