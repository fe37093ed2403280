"""TOML, JSON and YAML, each read into plain tables and lists with exact numbers."""

import json
import re
import tomllib
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path
from typing import Any

from coordinator_free.errors import InputError
from coordinator_free.files.fields import show
from coordinator_free.files.text import read_text

LANGUAGES = {".toml": "TOML", ".json": "JSON", ".yaml": "YAML", ".yml": "YAML"}

# tomllib's time and memory grow with the square of the number of parts in a dotted key.
_DEEP_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){64}""")
_LINE = re.compile(r"\bline (\d+)")
_UNSEEN_IN_YAML = re.compile(r"^ *+(?:- )?(?:-|[\w]++:)?[\u00a0\u2000-\u200b\u202f]", re.M)
_SLIPS = (  # in which languages, what the line holds, and the remedy
    ("TOML JSON YAML", r"\A\s*```", "remove the code fence"),
    ("TOML JSON YAML", r"[\u00a0\u2000-\u200b\u202f]", "retype the line's no-break or invisible spaces"),
    ("TOML JSON", r"[\u201c\u201d]", "use straight quotes"),
    ("JSON", r"\A\s*(//|/\*|#)", "remove the comment"),
    ("JSON", r"\A\s*[\]}]|,\s*[\]}]", "look for a comma after the last item"),
    ("YAML", r"\A *\t", "indent with spaces, not tabs"),
)


def read_document(path: Path) -> object:
    """The path's suffix is one of LANGUAGES."""
    language, text = LANGUAGES[path.suffix.lower()], read_text(path)
    if not text.strip():
        return None
    with _explained(f"{path}: not valid {language}", language, text, "mend it there"):
        if language == "JSON":
            return _json_decoder().decode(text)
        if language == "TOML":
            if _DEEP_KEY.search(text):
                raise RecursionError
            return tomllib.loads(text, parse_float=Decimal)
        from coordinator_free.files.yaml_syntax import parse_yaml

        document = parse_yaml(text)
    if (slip := _unseen_space(text)) and _holds_unseen_space(document):
        raise InputError(f"{path}: not valid YAML: {slip}")
    return document


def _holds_unseen_space(value: object) -> bool:
    """In a key or a value that should have been split at it. One in a comment does no harm."""
    if isinstance(value, dict):
        return any(map(_holds_unseen_space, (*value, *value.values())))
    if isinstance(value, list):
        return any(map(_holds_unseen_space, value))
    return isinstance(value, str) and bool(_UNSEEN_IN_YAML.search(value))


def read_last_json(path: Path, expected: str, remedy: str) -> object:
    """The last of the JSON documents that follow one another in a file that a program wrote."""
    text, decoder, document = read_text(path), _json_decoder(), None
    visible, position = re.compile(r"\S"), 0
    with _explained(f"{path}: not {expected} in JSON", "JSON", text, remedy):
        while start := visible.search(text, position):
            document, position = decoder.raw_decode(text, start.start())
    return document


def parse_json(text: str, source: str) -> object:
    """One document that came from elsewhere than a file."""
    with _explained(f"{source}: not valid JSON", "JSON", text, "mend it there"):
        return _json_decoder().decode(text)


def _json_decoder() -> json.JSONDecoder:
    return json.JSONDecoder(parse_float=Decimal, parse_constant=Decimal, object_pairs_hook=_table)


def _table(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(table := dict(pairs)) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        owner = table.get("name", table.get("generator"))
        raise ValueError(f"the key {show(key)} is repeated" + (f" in {show(owner)}" if owner else ""))
    return table


@contextmanager
def _explained(heading: str, language: str, text: str, remedy: str) -> Iterator[None]:
    try:
        yield
    except RecursionError:
        raise InputError(f"{heading}: its lists or tables are nested too deeply; flatten them") from None
    except (ValueError, ArithmeticError) as error:
        if isinstance(error, ArithmeticError) or "integer string conversion" in str(error):
            raise InputError(f"{heading}: it holds a number too large to read; shorten it") from None
        cause = str(error)[:300]
        raise InputError(f"{heading}: {cause}; {_slip(language, cause, text) or remedy}") from None


def _slip(language: str, cause: str, text: str) -> str | None:
    """Parsers say where they stopped, but not that the line was pasted from a web page."""
    for number in map(int, _LINE.findall(cause)[-1:]):
        line = "".join(text.split("\n", number)[number - 1 : number])[:1000]
        for languages, pattern, remedy in _SLIPS:
            if language in languages and re.search(pattern, line):
                return remedy
    return _unseen_space(text) if language == "YAML" else None


def _unseen_space(text: str) -> str | None:
    """YAML takes one for part of a word, and so stumbles only on a later line, or not at all."""
    if found := _UNSEEN_IN_YAML.search(text):
        line = text.count("\n", 0, found.start()) + 1
        return f"line {line} has a no-break or invisible space where YAML needs a plain one; retype it"
    return None
