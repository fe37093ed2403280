"""The one place where a user's file becomes bytes and text, and where our output becomes a file."""

import codecs
import os
import re
from contextlib import suppress
from pathlib import Path

from coordinator_free.errors import InputError

MAX_FILE_BYTES = 64 * 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "is a workbook or another zip archive, not text; if it is a workbook, name it .xlsx",
    b"\xd0\xcf\x11\xe0": "is an old or password-protected workbook, not text; save it as plain .xlsx",
    b"\x1f\x8b": "is compressed, not text; unpack it first",
}
# What other code pages look like when they are read as cp1252, and Western text does not.
_NOT_WESTERN = re.compile(
    r"[À-ÿ¡-¿]{4}"
    r"|(?<!\w)[À-ÿ¡-¿]{2,3}(?![^\W\d])"
    r"|[ƒ\u02c6\u02dc¤¦¨¬¯\u00b8‰\ufffd]"
    r"|[A-Za-z][¡-³µ¶¹-¿†‡™\u201a\u2039\u203aŒŠŽŸ][a-z]"
)
_SAMPLE_BYTES = 2**20
_HAN = r"\u3000-\u303f\u4e00-\u9fff\uff01-\uff5e"
_CODE_PAGES = {  # each one's name, and what its words are made of
    "cp1251": ("Cyrillic (cp1251)", r"[\u0400-\u042f\u0490\u2116]*[\u0430-\u045f\u0491]*"),
    "cp949": ("Korean (cp949)", r"[A-Za-z\uac00-\ud7a3]+"),
    "gbk": ("Chinese (GBK)", rf"[A-Za-z{_HAN}]+"),
    "cp932": ("Japanese (Shift JIS)", rf"[A-Za-z\u3040-\u30ff{_HAN}]+"),
    "cp950": ("Chinese (Big5)", rf"[A-Za-z{_HAN}]+"),
    "cp1250": ("Central European (cp1250)", r"(?=.*[A-Za-z])[A-Za-z\xc0-\u017f]+"),
}


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = error.strerror if isinstance(error, OSError) else error
        raise InputError(f"{path}: cannot be read ({cause}); check the path") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"{path}: larger than the limit of {MAX_FILE_BYTES >> 20} MiB; split the grid")
    return data


def read_text(path: Path, *, allow_cp1252: bool = False) -> str:
    """UTF-8, or the UTF-16 or UTF-32 that the file shows itself to be. Every line ends in a line feed."""
    data = read_bytes(path)
    for mark, cause_and_remedy in _NOT_TEXT.items():
        if data.startswith(mark):
            raise InputError(f"{path}: {cause_and_remedy}")
    encoding = _encoding(data)
    try:
        return _with_line_feeds(data.decode(encoding)).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        line = _with_line_feeds(data[: error.start].decode(encoding, "replace")).count("\n") + 1
    if encoding != "utf-8":
        raise InputError(f"{path}: line {line}: its {encoding.upper()} is damaged; save it again, as UTF-8")
    guess = _other_code_pages(data)
    if not allow_cp1252:
        hint = f": {guess}" if guess else ""
        raise InputError(f"{path}: line {line}: not UTF-8 text{hint}; save the file as UTF-8")
    if guess:
        raise InputError(f"{path}: line {line}: its code page is unknown: {guess}; save it as CSV UTF-8")
    if not data.decode("utf-8", "ignore").isascii():
        raise InputError(
            f"{path}: line {line}: not UTF-8, though other parts read as UTF-8; save it all as CSV UTF-8"
        )
    return _western_text(path, data)


def _encoding(data: bytes) -> str:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    if re.match(rb"(?:[^\0]\0){2}", data):
        return "utf-16-le"
    return "utf-16-be" if re.match(rb"(?:\0[^\0]){2}", data) else "utf-8"


def _other_code_pages(data: bytes) -> str | None:
    """What a text that is neither UTF-8 nor Western may be, with a sample of each for its author to judge."""
    lines = [line for line in data[:_SAMPLE_BYTES].splitlines()[:5000] if not line.isascii()]
    if any(line.decode("utf-8", "ignore").encode() == line for line in lines):
        return None  # UTF-8, with something else pasted in
    if not _NOT_WESTERN.search(b"\n".join(lines).decode("cp1252", "replace")):
        return None
    guesses = []
    for codec, (name, script) in _CODE_PAGES.items():
        with suppress(UnicodeDecodeError):
            words = [
                word for line in lines[:100] for word in re.findall(r"[^\0-@\[-`{-\x7f]+", line.decode(codec))
            ]
            foreign = [word for word in words if not word.isascii()]
            if foreign and all(re.fullmatch(script, word) for word in foreign):
                guesses.append(f"{name}, if {foreign[0][:20]!r} is right")
    return f"it may be {'; or '.join(guesses[:3])}" if guesses else None


def _western_text(path: Path, data: bytes) -> str:
    text = _with_line_feeds(data.decode("cp1252", "replace"))
    if odd := _NOT_WESTERN.search(text):
        line = text.count("\n", 0, odd.start()) + 1
        raise InputError(
            f"{path}: line {line}: its code page is unknown, since it is not UTF-8 and gives {odd[0]!r} "
            "as Western text (cp1252); save it as CSV UTF-8"
        )
    return text


def _with_line_feeds(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")


def write_text(path: Path, text: str) -> None:
    write_bytes(path, text.encode())


def write_bytes(path: Path, data: bytes) -> None:
    """Replace `path` whole or not at all."""
    draft = path.parent / f".{path.name[:50]}.{os.getpid()}.part"
    try:
        draft.write_bytes(data)
        draft.replace(path)
    except OSError as error:
        with suppress(OSError):
            draft.unlink()
        raise InputError(f"{path}: cannot be written ({error.strerror}); choose another path") from None
