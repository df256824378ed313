"""Files that appear whole or not at all."""

import contextlib
import io
import os
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from qmcgen.errors import InputError, QmcgenError

Destination = str | os.PathLike[str] | None
"""A path; None or '-' is standard output."""

UNFINISHED: set[Path] = set()
"""The scratch files in use, for a process that must end without unwinding."""


def is_stdout(destination: Destination) -> bool:
    return destination is None or os.fspath(destination) == "-"


def _is_device(path: Path) -> bool:
    return path.exists() and not path.is_file() and not path.is_dir()


def check_writable(destination: Destination) -> None:
    """Refuse a destination that cannot be written, before any long work is done for it."""
    if destination is None or is_stdout(destination) or _is_device(Path(destination)):
        return
    path = Path(os.path.realpath(destination))
    if path.is_dir():
        raise InputError(f"{os.fspath(destination) or repr('')} is a folder; name a file")
    if not path.parent.is_dir():
        raise InputError(f"cannot write {destination}: its folder does not exist; create it first")
    if not os.access(path.parent, os.W_OK | os.X_OK):
        raise InputError(f"cannot write {destination}: its folder is read-only; choose another")


@contextlib.contextmanager
def atomic_path(destination: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a scratch path that replaces `destination` if the block ends well."""
    check_writable(destination)
    if _is_device(Path(destination)):
        raise InputError(f"{destination} is a device or a pipe, and this output needs a file; name one")
    path = Path(os.path.realpath(destination))
    scratch = path.with_name(f".{path.name[:60]}.{os.urandom(6).hex()}.part")
    UNFINISHED.add(scratch)
    try:
        yield scratch
        with scratch.open("r+b") as written:
            os.fsync(written.fileno())
        if path.exists():
            shutil.copymode(path, scratch)
        scratch.replace(path)
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else str(error)
        raise QmcgenError(f"cannot write {destination}: {reason}; any old file is as it was") from error
    finally:
        with contextlib.suppress(OSError):
            scratch.unlink()
        UNFINISHED.discard(scratch)


@contextlib.contextmanager
def open_output(destination: Destination) -> Iterator[BinaryIO]:
    """A binary stream to standard output, to a device or pipe, or atomically to a file."""
    if destination is None or is_stdout(destination):
        sys.stdout.flush()
        # Under `python -u` the stream is raw, and would drop the rest of a short write without a word.
        raw = isinstance(sys.stdout.buffer, io.RawIOBase)
        with open(sys.stdout.fileno(), "wb", closefd=False) if raw else contextlib.nullcontext() as buffered:
            yield buffered or sys.stdout.buffer
        sys.stdout.buffer.flush()
    elif _is_device(Path(destination)):
        with open(destination, "wb") as stream:
            yield stream
    else:
        with atomic_path(destination) as scratch, scratch.open("wb") as stream:
            yield stream


def write_bytes(destination: Destination, data: bytes) -> None:
    with open_output(destination) as stream:
        stream.write(data)
