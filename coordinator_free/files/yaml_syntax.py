"""YAML, built from PyYAML's events.

Its own loader would make the area NO false, 010 eight and 1:30 ninety, round costs through floating point,
keep the last of two equal keys, and let a few aliases stand for billions of values.
"""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any, NoReturn

import yaml

from coordinator_free.files.fields import Truth, show

MAX_VALUES = 10_000_000  # with every alias written out
_MAX_DEPTH = 32
_NUMBER = re.compile(
    r"[-+]?(?:(?:[0-9]++(?:_[0-9]++)*+(?:\.[0-9]*+)?|\.[0-9]++)(?:e[-+]?[0-9]{1,6})?|\.?inf|\.nan)",
    re.I | re.A,
)
_NULLS = ("", "~", "null", "Null", "NULL")
_PLAIN_TAGS = {f"tag:yaml.org,2002:{kind}" for kind in ("int", "float", "null", "seq", "map")}
_TEXT_TAGS = {"tag:yaml.org,2002:str", "!"}


class _Number(Decimal):
    """A number that keeps its spelling, in case it is a name, such as 007."""

    spelling = ""

    def __str__(self) -> str:
        return self.spelling


def parse_yaml(text: str) -> object:
    """Raises ValueError for bad YAML, and RecursionError for deep nesting."""
    try:
        return _Builder(yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))).document()
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise ValueError(f"{error.problem} (at line {line})") from None
    except yaml.YAMLError as error:
        raise ValueError(str(error).splitlines()[0]) from None


class _Builder:
    def __init__(self, events: Iterator[Any]) -> None:
        self._events = events
        self._anchors: dict[str, tuple[object, int]] = {}  # each value, and its size
        self._size = 0

    def document(self) -> object:
        document = None
        for event in self._events:
            if isinstance(event, yaml.NodeEvent):
                if document is not None:
                    _refuse(event, "a second document begins")
                document = self._value(event, 0)
        return document

    def _value(self, event: Any, depth: int) -> object:
        if depth > _MAX_DEPTH:
            raise RecursionError
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                _refuse(event, f"the alias {show(event.anchor)} follows no finished anchor of that name")
            value, size = self._anchors[str(event.anchor)]
            self._grow(event, size)
            return value
        if event.tag is not None and event.tag not in _PLAIN_TAGS | _TEXT_TAGS:
            _refuse(event, f"the tag {show(event.tag)} has no use in a grid")
        before = self._size
        self._grow(event, 1)
        if isinstance(event, yaml.ScalarEvent):
            self._grow(event, len(event.value) // 100)
            value = _scalar(event)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self._value(entry, depth + 1) for entry in self._entries()]
        else:
            value = self._table(depth)
        if event.anchor is not None:
            self._anchors[event.anchor] = value, self._size - before
        return value

    def _entries(self) -> Iterator[Any]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield event

    def _table(self, depth: int) -> dict[str, object]:
        table: dict[str, object] = {}
        for event in self._entries():
            if not isinstance(event, yaml.ScalarEvent):
                _refuse(event, "a key is not plain text")
            if event.value in table:
                _refuse(event, f"the key {show(event.value)} is repeated")
            table[event.value] = value = self._value(next(self._events), depth + 1)
            if event.value == "<<" and not all(isinstance(entry, dict) for entry in _listed(value)):
                _refuse(event, "`<<` merges something other than tables")
        for defaults in _listed(table.pop("<<", [])):
            for key, value in defaults.items():
                table.setdefault(key, value)
        return table

    def _grow(self, event: Any, size: int) -> None:
        self._size += size
        if self._size > MAX_VALUES:
            _refuse(event, f"with its aliases written out, it is over the limit of {MAX_VALUES:,} values")


def _scalar(event: yaml.ScalarEvent) -> object:
    text: str = event.value
    if event.tag in _TEXT_TAGS or (event.style and event.tag is None):
        return text
    if text.lower() in Truth.MEANINGS:
        return Truth(text)
    if not _NUMBER.fullmatch(text):
        return None if text in _NULLS else text
    number = _Number(text.replace(".", "") if text[-1].isalpha() else text)
    number.spelling = text
    return number


def _listed(value: object) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _refuse(event: Any, cause: str) -> NoReturn:
    raise ValueError(f"{cause} (at line {event.start_mark.line + 1})")
