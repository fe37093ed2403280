"""YAML in which text stays text, for Go's parsers too, which read `y` as true and `1e3` as a number."""

import re
from collections.abc import Iterable

import yaml

_SAFE = re.compile(r"(?![yYnN]$)([A-Za-z/]|\.+/)[\w./:@-]*", re.ASCII)


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: object) -> bool:
        return True

    def increase_indent(self, flow: bool = False, indentless: bool = False) -> None:
        super().increase_indent(flow, False)


def _text(dumper: _Dumper, text: str) -> yaml.ScalarNode:
    style = None if _SAFE.fullmatch(text) else "|" if "\n" in text else '"'
    return dumper.represent_scalar("tag:yaml.org,2002:str", text, style)


def _row(dumper: _Dumper, items: tuple[object, ...]) -> yaml.SequenceNode:
    return dumper.represent_sequence("tag:yaml.org,2002:seq", items, flow_style=True)


_Dumper.add_representer(str, _text)
_Dumper.add_representer(tuple, _row)


def to_yaml(documents: Iterable[object]) -> str:
    """A tuple is written on one line."""
    return yaml.dump_all(documents, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=10**6)


def literal(text: str) -> str:
    """Compose and Kubernetes both expand variables in a value, and both read $$ as $."""
    return text.replace("$", "$$")
