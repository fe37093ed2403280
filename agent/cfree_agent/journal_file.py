"""The journal on disk: one checksummed file for each generator and grid, replaced whole."""

import fcntl
import json
import os
from pathlib import Path
from typing import Any

from cfree_agent.journal_format_1 import migrate
from coordinator_free.errors import InputError, RunError
from coordinator_free.grid.model import Grid, short_hash
from coordinator_free.link.topics import level
from coordinator_free.protocol.agreement.growth import grew_from, renumber
from coordinator_free.protocol.agreement.journal import Journal

JOURNAL_FORMAT = 2


class JournalFile:
    """Holds a lock for as long as it is open, so that two processes never share one journal."""

    def __init__(self, folder: Path, name: str) -> None:
        self._folder = folder
        self._name = name
        self._stem = f"{level(name)[:60]}-{short_hash(name)[:8]}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            self._lock = (folder / f"{self._stem}.lock").open("a")
        except OSError as error:
            raise InputError(
                f"--state: {folder} cannot be used ({error.strerror}); give a writable folder"
            ) from None
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            self._lock.close()
            raise RunError(
                f"another agent named {name} is running with {folder}; stop one of the two"
            ) from None

    def close(self) -> None:
        self._lock.close()

    def path(self, grid: Grid) -> Path:
        return self._folder / f"{self._stem}.{short_hash([grid.name, grid.fingerprint])}.journal"

    def load(self, grid: Grid) -> Journal:
        """This grid's journal; or that of the same grid before it gained a generator; or a blank one."""
        own = self.path(grid)
        for path in sorted(set(self._folder.glob(f"{self._stem}.*.journal")) - {own}):
            header, journal = _read(path, grid)
            if header["grid"] != grid.name:
                continue
            if grew_from(grid, header["generators"], header["footing"]):
                if not own.exists():
                    self.store(grid, renumber(journal, header["generators"], grid))
                path.unlink()  # or it could vote again in the smaller grid
            elif journal.held:
                raise InputError(
                    f"{path}: {self._name} still holds a slot in another version of this grid; run it with "
                    "that grid file and stop it with SIGTERM, or switch its plant off and delete the journal"
                )
        return _read(own, grid)[1] if own.exists() else Journal()

    def store(self, grid: Grid, journal: Journal) -> None:
        """A kill at any moment leaves the old journal or the new one."""
        content = {
            "grid": grid.name,
            "generators": list(grid.ranks),
            "footing": grid.whole_footing,
            "record": journal.model_dump(mode="json", by_alias=True),
        }
        path = self.path(grid)
        draft = path.with_suffix(".part")
        try:
            with draft.open("w", encoding="ascii") as file:
                file.write(json.dumps({"format": JOURNAL_FORMAT, "checksum": short_hash(content), **content}))
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
            folder = os.open(self._folder, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)
        except OSError as error:
            raise RunError(
                f"{path}: the journal cannot be written ({error.strerror}), so this agent stops rather than "
                "promise what it has not stored; make room, then start it again"
            ) from None


def _read(path: Path, grid: Grid) -> tuple[dict[str, Any], Journal]:
    try:
        content = json.loads(path.read_bytes())
        found, checksum = content.pop("format"), content.pop("checksum", None)
        if found <= JOURNAL_FORMAT:
            if checksum != short_hash(content):
                raise ValueError
            record = (
                content["record"] if found > 1 else migrate(content["record"], content["generators"], grid)
            )
            return content, Journal.model_validate(record)
    except OSError as error:
        raise InputError(f"{path}: the journal cannot be read ({error.strerror}); check its owner") from None
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError(
            f"{path}: the journal is corrupt; while a majority of the other agents is running, "
            "delete it and start this agent again (never restore an old copy)"
        ) from None
    raise InputError(
        f"{path}: journal format {found} is newer than this release reads; upgrade coordinator-free"
    )
