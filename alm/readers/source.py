"""The one place where a user's file is opened, decoded and fingerprinted."""

import codecs
import hashlib
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from calibration.errors import InputError


@dataclass(frozen=True)
class Source:
    """Unless `unicode`, the text was read as Windows-1252, which may have garbled its letters."""

    name: str
    text: str
    sha256: str
    unicode: bool

    @classmethod
    def read(cls, path: Path, key: str = "") -> Self:
        """`key` is the study key that names the file, if one does."""
        try:
            content = path.read_bytes()
        except OSError as error:
            hint = " A path in a study file is relative to that file." if key else ""
            raise InputError.at(
                key, f"cannot read {path}: {error.strerror}. Check the name.{hint}"
            ) from None
        text, unicode = _decode(content, path)
        return cls(str(path), text, hashlib.sha256(content).hexdigest(), unicode)


def _decode(content: bytes, path: Path) -> tuple[str, bool]:
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text, unicode = content.decode("utf-16" if wide else "utf-8-sig"), True
    except UnicodeDecodeError:
        text, unicode = content.decode("cp1252", errors="replace"), False
    if "\0" in text:
        raise InputError.at("", "is not a text file. Save it as UTF-8 text or CSV.", path)
    return text.replace("\r\n", "\n").replace("\r", "\n"), unicode
