"""Writing the output folder. A record of what was written tells a user's edits from our own old files."""

import hashlib
import json
import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from importlib.resources import files
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from coordinator_free.errors import InputError

RECORD = ".cfree-deploy"
RECORD_FORMAT = 1

# Only their owner may enter these, and git ignores them.
_PRIVATE_FOLDERS = ("secrets", "hosts", "operator", "viewer", "plants", "forecasters")


class File(NamedTuple):
    content: bytes
    mode: int = 0o644


Files = dict[str, File]  # by relative path


def public(text: str) -> File:
    return File(text.encode())


def secret(content: bytes) -> File:
    return File(content, 0o600)


def template(name: str) -> File:
    content = (files(__package__) / "templates" / name).read_bytes()
    return File(content, 0o755 if name.endswith(".sh") else 0o644)


def under(folder: str, bundle: Files) -> Files:
    return {f"{folder}/{name}": file for name, file in bundle.items()}


def read_if_present(path: Path) -> bytes | None:
    try:
        return path.read_bytes()
    except FileNotFoundError:
        return None
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read ({error.strerror}); check it, or choose another -o"
        ) from None


def write_folder(root: Path, wanted: Files, keys: Files, force: bool) -> list[str]:
    """Returns the edited files that it left alone. It writes nothing if an edit would be lost.

    `keys` are written as they are, and are never recorded, so never removed.
    """
    private = {name.partition("/")[0] for name in (*wanted, *keys)} & set(_PRIVATE_FOLDERS)
    wanted = wanted | {f"{folder}/.gitignore": public("*\n") for folder in private}
    before = _read_record(root, force)
    after = {name: _digest(file.content) for name, file in wanted.items()}
    found = {name: _digest_on_disk(root / name) for name in sorted(before | after)}
    edited = [n for n, digest in found.items() if digest not in (None, before.get(n), after.get(n))]
    if not force and (lost := [name for name in edited if before.get(name) != after.get(name)]):
        raise InputError(
            *(
                f"{root / name}: {'was edited' if name in before else 'is not from an earlier deploy'}, and "
                f"would be {'replaced' if name in after else 'removed'}; move it away, or add --force"
                for name in lost
            )
        )
    left = [] if force else edited
    try:
        root.mkdir(parents=True, exist_ok=True)
        for name, file in (keys | wanted).items():
            if name not in left:
                _write(root, name, file)
        _remove(root, before.keys() - after.keys())
        record = json.dumps({"format": RECORD_FORMAT, "files": after}, indent=1, sort_keys=True)
        _write(root, RECORD, secret(record.encode()))
    except OSError as error:
        raise InputError(
            f"{error.filename or root}: cannot be written ({error.strerror}); mend that, and deploy again"
        ) from None
    return left


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _digest_on_disk(path: Path) -> str | None:
    content = read_if_present(path)
    return None if content is None else _digest(content)


def _read_record(root: Path, force: bool) -> dict[str, str]:
    path = root / RECORD
    if (content := read_if_present(path)) is None:
        return {}
    with suppress(ValueError, LookupError, TypeError, RecursionError):
        record = json.loads(content)
        if record["format"] == RECORD_FORMAT and _stays_inside(digests := dict(record["files"])):
            return digests
    if force:
        return {}
    raise InputError(f"{path}: is damaged, or from a newer release; add --force to replace all but the keys")


def _stays_inside(digests: Mapping[str, str]) -> bool:
    return all(not (path := PurePosixPath(name)).is_absolute() and ".." not in path.parts for name in digests)


def _write(root: Path, name: str, file: File) -> None:
    """Modes are set whatever the umask, since a container's user must read the public files."""
    for parent in reversed(PurePosixPath(name).parents[:-1]):
        if not (folder := root / parent).exists():
            mode = 0o700 if str(parent) in _PRIVATE_FOLDERS else 0o755
            folder.mkdir(mode)
            folder.chmod(mode)
    path = root / name
    if read_if_present(path) != file.content:
        draft = path.with_name(f".{path.name}.{os.getpid()}.part")
        try:
            with os.fdopen(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, file.mode), "wb") as stream:
                stream.write(file.content)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    path.chmod(file.mode)


def _remove(root: Path, names: Iterable[str]) -> None:
    for name in names:
        (root / name).unlink(missing_ok=True)
        for parent in PurePosixPath(name).parents[:-1]:
            with suppress(OSError):  # it is not empty
                (root / parent).rmdir()
