"""This module parses YAML or JSON into lists, mappings and text, with limits on size and depth.

No scalar is given a type: YAML 1.1 would read the tickers NO, ON and 0700 as other things, and 238e9 as text.
"""

import json
from collections import Counter
from typing import Any, NamedTuple

import yaml

from ..errors import InputError, Problem
from ..words import quoted

MAX_DEPTH = 32
MAX_NODES = 3_000_000  # Every alias is counted at the size of what it repeats.
_TOO_DEEP = (
    f"this file nests more than {MAX_DEPTH} levels deep, so it is not a list of companies; "
    "check that it is the right file"
)


class Text(str):
    """A scalar that remembers its line."""

    line = 0


def parse_json(text: str) -> Any:
    """Numbers stay text, to be read as cells are. A repeated key is refused."""

    def once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(pairs)) < len(pairs):
            ((repeated, _),) = Counter(key for key, _ in pairs).most_common(1)
            raise InputError(f"the key {quoted(repeated)} is given twice; keep one")
        return found

    try:
        return json.loads(text, parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=once_each)
    except json.JSONDecodeError as error:
        raise InputError(
            [Problem(f"this is not valid JSON ({error.msg}); mend it there", cell=f"line {error.lineno}")]
        ) from None
    except RecursionError:
        raise InputError(_TOO_DEEP) from None


def parse_yaml(text: str) -> Any:
    """Parses one YAML document. Every scalar stays text, so that the ticker ON is not read as true."""
    builder = _TreeBuilder()
    try:
        for event in yaml.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader)):
            builder.take(event)
            builder.check_size()
    except (yaml.YAMLError, UnicodeError) as error:
        mark = getattr(error, "problem_mark", None)
        reason = getattr(error, "problem", "a character that it cannot hold")
        line = f"line {mark.line + 1}" if mark else ""
        raise InputError([Problem(f"this is not valid YAML ({reason}); mend it there", cell=line)]) from None
    documents = [document for document in builder.documents if document != ""]
    if len(documents) > 1:
        raise InputError("this file holds more than one YAML document; keep one")
    return documents[0] if documents else None


class _OpenCollection(NamedTuple):
    """A list or a mapping whose end has not been reached yet."""

    items: list[Any]
    anchor: str | None
    nodes_before: int


class _TreeBuilder:
    """Builds documents from the parser's events, and counts each alias at the size of what it repeats."""

    def __init__(self) -> None:
        self.documents: list[Any] = []
        self._open = [_OpenCollection(self.documents, None, 0)]
        self._anchors: dict[str | None, tuple[Any, int]] = {}
        self._nodes = 0

    def take(self, event: yaml.Event) -> None:
        line = event.start_mark.line + 1 if event.start_mark else 0
        if isinstance(event, yaml.CollectionStartEvent):
            self._open.append(_OpenCollection([], event.anchor, self._nodes))
            self._nodes += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            items, anchor, nodes_before = self._open.pop()
            collection = _mapping(items) if isinstance(event, yaml.MappingEndEvent) else items
            self._add(collection, anchor, self._nodes - nodes_before)
        elif isinstance(event, yaml.ScalarEvent):
            is_null = not event.style and event.value in ("~", "null")
            scalar = Text("" if is_null else event.value)
            scalar.line = line
            self._nodes += 1
            self._add(scalar, event.anchor, 1)
        elif isinstance(event, yaml.AliasEvent):
            self._repeat(event.anchor, line)

    def check_size(self) -> None:
        if len(self._open) > MAX_DEPTH:
            raise InputError(_TOO_DEEP)
        if self._nodes > MAX_NODES:
            raise InputError(f"this file holds over {MAX_NODES:,} values once its aliases are written out; remove some")

    def _add(self, value: Any, anchor: str | None, size: int) -> None:
        self._open[-1].items.append(value)
        self._anchors[anchor] = value, size

    def _repeat(self, anchor: str | None, line: int) -> None:
        if anchor not in self._anchors:
            message = f"alias {quoted(anchor)} is not defined above; define it first"
            raise InputError([Problem(message, cell=f"line {line}")])
        value, size = self._anchors[anchor]
        self._open[-1].items.append(value)
        self._nodes += size


def _mapping(items: list[Any]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    merged: dict[str, Any] = {}
    for key, value in zip(items[::2], items[1::2], strict=True):
        if not isinstance(key, Text):
            raise InputError("a key in this file is a list or a mapping; expected a name")
        if key in found:
            raise InputError([Problem(f"the key {quoted(key)} is given twice; keep one", cell=f"line {key.line}")])
        sources = value if isinstance(value, list) else [value]
        if key == "<<" and all(isinstance(source, dict) for source in sources):
            for source in sources:
                merged = source | merged
        else:
            found[key] = value
    return merged | found
