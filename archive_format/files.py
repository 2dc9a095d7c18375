"""Reading users' files, and writing files whole or not at all."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path
from typing import IO, AnyStr, TypeAlias
from uuid import uuid4

from archive_format.size_limits import MAX_FILE_BYTES, MAX_STREAM_BYTES, size_fault
from dcc.errors import DccError

Location: TypeAlias = str | PathLike[str]


class FileError(DccError, OSError):
    """A file cannot be read or written."""


def read_stream(
    stream: IO[AnyStr], source: str, limit: int = MAX_FILE_BYTES, kind: str = ""
) -> AnyStr:
    """All of it. A pipe or a device shows no size beforehand, and so has a lower limit."""
    try:
        size = os.fstat(stream.fileno()).st_size
    except (OSError, AttributeError):
        size = None  # it is in memory already
    if size == 0 and limit > MAX_STREAM_BYTES:
        limit, kind = MAX_STREAM_BYTES, "a pipe or a device"
    pieces, total = [], 0
    while not (fault := size_fault(max(total, size or 0), source, limit, kind)):
        pieces.append(stream.read(max(size - total, 1 << 12) if size else 1 << 20))
        if not pieces[-1]:
            return pieces[-1].join(pieces[:-1])
        total += len(pieces[-1])
    raise FileError(fault)


def read_file(path: Location, limit: int = MAX_FILE_BYTES, kind: str = "") -> bytes:
    """`kind` is the kind of file that has a `limit` of its own."""
    file = Path(path)
    try:
        if file.is_dir():
            raise FileError(f"{file} is a folder; name a file.")
        with file.open("rb") as stream:
            return read_stream(stream, str(file), limit, kind)
    except FileError:
        raise
    except FileNotFoundError:
        raise FileError(f"{file} does not exist.") from None
    except OSError as error:
        raise FileError(f"{file} cannot be read ({error.strerror}).") from None


def write_file(path: Location, data: bytes, *, private: bool = False) -> None:
    """Afterwards the file is as it was, or holds all of `data`. A private one is its owner's."""
    with staged({Path(path): data}, private=private):
        pass


@contextmanager
def staged(files: Mapping[Path, bytes], *, private: bool = False) -> Iterator[None]:
    """Write beside each file first, and move into place only if the block ends without error.

    A kill leaves what was written, so this is not for signed files that await their registration.
    """
    waiting: dict[Path, Path] = {}
    try:
        for path, data in files.items():
            with writing(path):
                waiting[path] = _beside_file(path)
                _write_new(waiting[path], data, private)
        yield
        for path in files:
            with writing(path):
                waiting[path].replace(path.resolve())
                del waiting[path]
    finally:
        for temporary in waiting.values():
            with suppress(OSError):
                temporary.unlink()


def check_writable(files: Mapping[Path, bytes]) -> None:
    """Refuse now what would fail later, such as a full disk, and write none of the content."""
    folders: dict[Path, list[Path]] = {}
    for path in files:
        with writing(path):
            folders.setdefault(_beside_file(path).parent, []).append(path)
    for paths in folders.values():
        probe = beside(paths[0])
        with writing(paths[0]):
            try:
                with probe.open("xb") as stream:
                    stream.writelines(bytes(len(files[path])) for path in paths)
            finally:
                probe.unlink(missing_ok=True)


def _beside_file(path: Path) -> Path:
    if path.is_dir():
        raise FileError(f"{path} is a folder; name a file to write.")
    return beside(path)


def beside(path: Path) -> Path:
    """An unused name on the same disk, from which a rename is atomic."""
    target = path.resolve()
    if target.exists() and not (target.is_file() or target.is_dir()):
        raise FileError(f"{path} is not an ordinary file; name a file to write.")
    return target.with_name(f".{uuid4().hex[:12]}.part")


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn the system's errors into one sentence about `path`."""
    try:
        yield
    except FileError:
        raise
    except FileNotFoundError:
        raise FileError(f"{path} cannot be written, as its folder does not exist.") from None
    except PermissionError:
        raise FileError(
            f"{path} cannot be written; check its permissions, and close any program that has it "
            "open."
        ) from None
    except OSError as error:
        raise FileError(f"{path} cannot be written ({error.strerror}).") from None


def _write_new(path: Path, data: bytes, private: bool) -> None:
    mode = 0o600 if private else 0o666
    with open(path, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as stream:
        stream.write(data)
        stream.flush()
        os.fsync(stream.fileno())
