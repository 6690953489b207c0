"""YAML or JSON as lists, mappings and text, within limits.

No scalar is given a type: YAML 1.1 would read the tickers NO, ON and 0700 as other things, and 238e9 as text.
"""

import json
from collections import Counter
from typing import Any

import yaml

from ..errors import InputError, Problem
from ..words import quoted

MAX_DEPTH = 32
MAX_NODES = 3_000_000  # with every alias counted at the size of what it repeats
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
    """Every scalar stays text, so that the ticker ON is no switch. Size and depth are bounded."""
    stack: list[tuple[list[Any], str | None, int]] = [([], None, 0)]
    anchors: dict[str | None, tuple[Any, int]] = {}
    nodes = 0
    try:
        for event in yaml.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader)):
            line = event.start_mark.line + 1 if event.start_mark else 0
            if isinstance(event, yaml.CollectionStartEvent):
                stack.append(([], event.anchor, nodes))
                nodes += 1
            elif isinstance(event, yaml.CollectionEndEvent):
                items, anchor, before = stack.pop()
                stack[-1][0].append(_mapping(items) if isinstance(event, yaml.MappingEndEvent) else items)
                anchors[anchor] = stack[-1][0][-1], nodes - before
            elif isinstance(event, yaml.ScalarEvent):
                scalar = Text("" if not event.style and event.value in ("~", "null") else event.value)
                scalar.line, nodes = line, nodes + 1
                stack[-1][0].append(scalar)
                anchors[event.anchor] = scalar, 1
            elif isinstance(event, yaml.AliasEvent):
                if event.anchor not in anchors:
                    raise InputError(
                        [
                            Problem(
                                f"alias {quoted(event.anchor)} is not defined above; define it first",
                                cell=f"line {line}",
                            )
                        ]
                    )
                stack[-1][0].append(anchors[event.anchor][0])
                nodes += anchors[event.anchor][1]
            if len(stack) > MAX_DEPTH:
                raise InputError(_TOO_DEEP)
            if nodes > MAX_NODES:
                raise InputError(
                    f"this file holds over {MAX_NODES:,} values once its aliases are written out; remove some"
                )
    except (yaml.YAMLError, UnicodeError) as error:
        mark, problem = (
            getattr(error, "problem_mark", None),
            getattr(error, "problem", "a character that it cannot hold"),
        )
        raise InputError(
            [
                Problem(
                    f"this is not valid YAML ({problem}); mend it there", cell=f"line {mark.line + 1}" if mark else ""
                )
            ]
        ) from None
    documents = [document for document in stack[0][0] if document != ""]
    if len(documents) > 1:
        raise InputError("this file holds more than one YAML document; keep one")
    return documents[0] if documents else None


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
