"""A function named as FILE.py:NAME or MODULE:NAME, which carries its source to workers."""

import contextlib
import functools
import hashlib
import importlib
import importlib.util
import os
import sys
import traceback
from collections.abc import Callable, Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

from qmcgen.errors import InputError, QmcgenError
from qmcgen.files.text import decode, read_bytes


class NamedFunction:
    """Failures of the user's code become one line that says where. What it prints goes to standard error."""

    def __init__(self, reference: str) -> None:
        self.place, _, self.name = reference.rpartition(":")
        if not self.place or not all(part.isidentifier() for part in self.name.split(".")):
            raise InputError(f"{reference!r} names no function; write FILE.py:NAME or MODULE:NAME")
        path = Path(self.place)
        if not (path.suffix == ".py" or os.sep in self.place or path.is_file()):
            path = Path(self.place + ".py")
            self._source = _read_source(path) if path.is_file() else None
        else:
            self._source = _read_source(path)
        self._file = str(path)
        self._folder = str(path.resolve().parent)
        self._function()

    def __call__(self, *arguments: Any) -> Any:
        function = self._function()
        with self._reporting(f"{self.name} failed"):
            return function(*arguments)

    def _function(self) -> Callable[..., Any]:
        # As when Python runs a script, the modules beside it can be imported.
        if self._folder not in sys.path:
            sys.path.append(self._folder)
        with self._reporting(f"cannot load {self.place}"):
            found: Any = (
                importlib.import_module(self.place)
                if self._source is None
                else _run(self._source, self._file)
            )
        for part in self.name.split("."):
            if not hasattr(found, part):
                known = [name for name, value in vars(found).items() if callable(value) and name[0] != "_"]
                hint = f"it has {', '.join(known[:8])}" if known else "define it there"
                raise InputError(f"{self.place} has no function {self.name!r}; {hint}")
            found = getattr(found, part)
        if not callable(found):
            raise InputError(f"{self.name} in {self.place} is a {type(found).__name__}; name a function")
        function: Callable[..., Any] = found
        return function

    @contextlib.contextmanager
    def _reporting(self, what: str) -> Iterator[None]:
        try:
            with contextlib.redirect_stdout(sys.stderr):
                yield
        except (QmcgenError, MemoryError):
            raise
        except Exception as error:
            frames = [
                frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename == self._file
            ]
            where = f" at {self._file}, line {frames[-1].lineno}" if frames else ""
            reason = " ".join(str(error).split())[:200]
            raise InputError(f"{what}{where}: {type(error).__name__}: {reason}") from error


def _read_source(path: Path) -> str:
    name, data = read_bytes(path)
    try:
        return importlib.util.decode_source(data) if b"\0" not in data else decode(name, data).content
    except (SyntaxError, UnicodeDecodeError):
        return decode(name, data).content


@functools.cache
def _run(source: str, file: str) -> ModuleType:
    module = ModuleType(f"qmcgen_function_{hashlib.sha256(source.encode()).hexdigest()[:16]}")
    module.__file__ = os.path.abspath(file)
    # Dataclasses and pickles look their module up by name.
    sys.modules[module.__name__] = module
    exec(compile(source, file, "exec"), vars(module))
    return module
