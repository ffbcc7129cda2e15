"""JSON as text: parsing it strictly, and laying it out for people to read."""

from __future__ import annotations

import json
from typing import Any

from ..support.errors import FormatError


def parse_json(text: str) -> Any:
    """Parse JSON, refusing a repeated key, which would silently drop its first value."""
    try:
        return json.loads(text, object_pairs_hook=_unique_keys)
    except json.JSONDecodeError as error:
        raise FormatError(
            f"line {error.lineno}, column {error.colno}: malformed JSON: {error.msg}"
        ) from None
    except RecursionError:
        raise FormatError("malformed JSON: it is nested too deeply") from None
    except ValueError as error:
        raise FormatError(f"malformed JSON: {error}") from None


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    document: dict[str, Any] = {}
    for key, value in pairs:
        if key in document:
            raise ValueError(f"the key {key!r} is repeated")
        document[key] = value
    return document


def dump_json(document: dict[str, Any]) -> str:
    """Return JSON with one line for each key, and one for each object in a list."""
    lines = []
    for key, value in document.items():
        if isinstance(value, list) and value and isinstance(value[0], dict):
            text = "[\n  " + ",\n  ".join(map(json.dumps, value)) + "\n ]"
        else:
            text = json.dumps(value)
        lines.append(f" {json.dumps(key)}: {text}")
    return "{\n" + ",\n".join(lines) + "\n}\n"
