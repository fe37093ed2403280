"""TOML, JSON and YAML, each read into plain tables and lists with exact numbers."""

import json
import tomllib
from decimal import Decimal
from pathlib import Path

from coordinator_free.errors import InputError
from coordinator_free.files.text import read_text


def read_document(path: Path) -> object:
    suffix = path.suffix.lower()
    text = read_text(path)
    if suffix not in (".toml", ".json", ".yaml", ".yml"):
        raise InputError(f"{path}: unknown kind of file; end its name in .toml, .json or .yaml")
    try:
        if suffix == ".toml":
            return tomllib.loads(text, parse_float=Decimal)
        if suffix == ".json":
            return json.loads(text, parse_float=Decimal, parse_constant=Decimal)
        import yaml

        return yaml.safe_load(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid {suffix[1:].upper()}: {error}; mend it there") from None
