"""A folder on a disk, or at an fsspec URL. In either, a file that exists is whole."""

import os
import shutil
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from calibration.errors import InputError

Place = str | os.PathLike[str]


class Folder(ABC):
    """Names are relative to it, with / between their parts."""

    @property
    @abstractmethod
    def place(self) -> Path | str:
        """As users see it."""

    def __str__(self) -> str:
        return str(self.place)

    @abstractmethod
    def locate(self, name: str) -> Path | str: ...

    @abstractmethod
    def names(self, within: str = "") -> list[str]:
        """Of the files and folders there. There are none in a folder that does not exist."""

    @abstractmethod
    def exists(self, name: str) -> bool: ...

    @abstractmethod
    def size(self, within: str) -> int:
        """The bytes in all the chunks under a folder."""

    @abstractmethod
    def read(self, name: str) -> bytes: ...

    @abstractmethod
    def read_into(self, parts: Sequence[tuple[str, int, memoryview]]) -> None:
        """Fill each buffer from its file, starting at its offset."""

    @abstractmethod
    def write(self, name: str, content: bytes | memoryview, via: str = "") -> None:
        """Fails if the folder `via` has gone, which is how a superseded run is stopped."""

    @abstractmethod
    def remove(self, name: str) -> None:
        """With all that is in it, if it exists."""

    def download(self, name: str, target: Path) -> None:
        """Copy a file, or a folder with all that is in it."""
        for inner in (inside := self.names(name)):
            target.mkdir(exist_ok=True)
            self.download(f"{name}/{inner}", target / inner)
        if not inside:
            target.write_bytes(self.read(name))


def folder_at(place: Place) -> Folder:
    if not isinstance(place, str) or "://" not in place:
        return DiskFolder(Path(place), Path(place).absolute())
    from fsspec.core import url_to_fs
    from fsspec.implementations.local import LocalFileSystem

    try:
        system, root = url_to_fs(place)
    except (ImportError, ValueError, TypeError) as error:
        raise InputError.at("", f"cannot be used for storage: {error}", place) from None
    if isinstance(system, LocalFileSystem):
        return folder_at(root)
    return RemoteFolder(place.rstrip("/"), system, root.rstrip("/"))


@dataclass(frozen=True)
class DiskFolder(Folder):
    """`root` is absolute, for workers that start elsewhere."""

    given: Path
    root: Path

    @property
    def place(self) -> Path:
        return self.given

    def locate(self, name: str) -> Path:
        return self.given / name

    def names(self, within: str = "") -> list[str]:
        home = self.root / within
        return sorted(entry.name for entry in home.iterdir()) if home.is_dir() else []

    def exists(self, name: str) -> bool:
        return (self.root / name).exists()

    def size(self, within: str) -> int:
        # Not a file manager's own, such as .DS_Store.
        files = (self.root / within).rglob("[0-9]*")
        return sum(file.stat().st_size for file in files if file.is_file())

    def read(self, name: str) -> bytes:
        return (self.root / name).read_bytes()

    def read_into(self, parts: Sequence[tuple[str, int, memoryview]]) -> None:
        for name, offset, out in parts:
            with open(f"{self.root}/{name}", "rb", buffering=0) as file:  # noqa: PTH123 (faster)
                file.seek(offset)
                if file.readinto(out) != out.nbytes:
                    raise OSError(f"{name} is cut short")

    def write(self, name: str, content: bytes | memoryview, via: str = "") -> None:
        file = self.root / name
        home = self.root / via if via else file.parent
        if not via:
            home.mkdir(parents=True, exist_ok=True)
        draft = home / f".{os.urandom(8).hex()}.part"
        try:
            draft.write_bytes(content)
            file.parent.mkdir(parents=True, exist_ok=True)
            draft.replace(file)
        except BaseException:
            draft.unlink(missing_ok=True)
            raise

    def remove(self, name: str) -> None:
        entry = self.root / name
        if entry.is_symlink() or not entry.is_dir():
            entry.unlink(missing_ok=True)
            return
        # Moved first, so that a worker that is still writing finds it gone.
        leaving = entry.rename(entry.with_name(f".{os.urandom(8).hex()}.part"))
        shutil.rmtree(leaving, ignore_errors=True)


@contextmanager
def _as_os_errors() -> Iterator[None]:
    try:
        yield
    except OSError:
        raise
    # Each service's library has errors of its own.
    except Exception as error:
        raise OSError(f"{type(error).__name__}: {error}") from error


@dataclass(frozen=True)
class RemoteFolder(Folder):
    """Object stores put a file whole. Other processes write here, so no listing is kept."""

    url: str
    system: Any
    root: str

    @property
    def place(self) -> str:
        return self.url

    def locate(self, name: str) -> str:
        return f"{self.url}/{name}"

    def names(self, within: str = "") -> list[str]:
        home = f"{self.root}/{within}".rstrip("/")
        with suppress(FileNotFoundError, NotADirectoryError), _as_os_errors():
            self.system.invalidate_cache()
            paths = (path.rstrip("/") for path in self.system.ls(home, detail=False))
            return sorted(path.rpartition("/")[2] for path in paths if path != home)
        return []

    def exists(self, name: str) -> bool:
        with _as_os_errors():
            self.system.invalidate_cache()
            return bool(self.system.exists(f"{self.root}/{name}"))

    def size(self, within: str) -> int:
        with _as_os_errors():
            return int(self.system.du(f"{self.root}/{within}"))

    def read(self, name: str) -> bytes:
        with _as_os_errors():
            return bytes(self.system.cat_file(f"{self.root}/{name}"))

    def read_into(self, parts: Sequence[tuple[str, int, memoryview]]) -> None:
        with _as_os_errors():
            found = self.system.cat_ranges(
                [f"{self.root}/{name}" for name, _, _ in parts],
                [offset for _, offset, _ in parts],
                [offset + out.nbytes for _, offset, out in parts],
            )
        for (name, _, out), content in zip(parts, found, strict=True):
            if isinstance(content, Exception) or len(content) != out.nbytes:
                raise OSError(f"{name} is cut short, or cannot be read")
            out.cast("B")[:] = content

    def write(self, name: str, content: bytes | memoryview, via: str = "") -> None:
        if via and not self.exists(via):
            raise FileNotFoundError(f"{self.locate(via)} has gone")
        file = f"{self.root}/{name}"
        with _as_os_errors():
            self.system.makedirs(file.rpartition("/")[0], exist_ok=True)
            self.system.pipe_file(file, bytes(content))

    def remove(self, name: str) -> None:
        if self.exists(name):
            with _as_os_errors():
                self.system.rm(f"{self.root}/{name}", recursive=True)
