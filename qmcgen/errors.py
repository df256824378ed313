"""The errors and warnings that qmcgen raises on purpose."""

import importlib
import warnings
from types import ModuleType


class QmcgenError(Exception):
    """A failure that is not the input's fault. Commands exit with status 1."""


class InputError(QmcgenError, ValueError):
    """Bad input. The message names the value and the remedy; commands exit with status 2."""


class QmcgenWarning(UserWarning):
    """The result is what was asked for, but probably not what was wanted."""


def warn(message: str) -> None:
    warnings.warn(message, QmcgenWarning, stacklevel=3)


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise QmcgenError(
            f"this needs {module.partition('.')[0]}; in qmcgen's source folder, run: pip install '.[{extra}]'"
        ) from error
