"""One entry's folder, as it was at one moment."""

import os
import shlex
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from qmcgen.catalogue import journal, result
from qmcgen.catalogue.names import PRODUCTS, RECIPE, RESULT, SHIPPED
from qmcgen.catalogue.recipes import complete, difference, keys_of_recipe, keys_of_rule
from qmcgen.catalogue.result import Built, NewerFormatError
from qmcgen.errors import InputError, warn

if TYPE_CHECKING:
    from qmcgen.cbc.recipe import Recipe


def is_entry(path: Path) -> bool:
    return any(os.path.isfile(path / name) for name in (RECIPE, RESULT, f"{journal.PENDING}/{RESULT}"))


@dataclass(frozen=True)
class Entry:
    path: Path
    files: dict[str, bytes]

    @classmethod
    def read(cls, path: Path) -> "Entry":
        """Every commit replaces the result, so files that are read between two equal results belong to it."""
        while True:
            found = {name: journal.read(path, name) for name in (RESULT, RECIPE, *PRODUCTS[:-1])}
            if found[RESULT] == journal.read(path, RESULT):
                return cls(path, {name: data for name, data in found.items() if data is not None})

    @property
    def name(self) -> str:
        return Path(os.path.abspath(self.path)).name

    @cached_property
    def recipe(self) -> "Recipe":
        """Raises an InputError that names the file, if the recipe is missing or broken."""
        from qmcgen.weights.spec import make_spec

        source = self.path / RECIPE
        if RECIPE not in self.files:
            raise InputError(f"{source} is missing; restore it, or run the construction with --name again")
        try:
            spec = make_spec(self.path / journal.PENDING / RECIPE)
        except InputError:
            spec = make_spec(source)
        try:
            return complete(spec)
        except InputError as error:
            raise InputError(f"{source}: {error}") from None

    @cached_property
    def stored(self) -> result.Result:
        """Raises an InputError if the result is missing, damaged or too new."""
        if RESULT not in self.files:
            raise InputError(f"it is not built, as {RESULT} is missing")
        return result.decode(self.files[RESULT])

    def intact_rule(self) -> Built:
        """The rule, once every file has passed its checksum."""
        for name, expected in self.stored.checksums.items():
            if name not in self.files:
                raise InputError(f"{name} is missing")
            if result.checksum(self.files[name]) != expected:
                raise InputError(f"{name} was changed, and fails its checksum")
        return self.stored.rule

    def staleness(self) -> str | None:
        """How the recipe differs from the one that the result was built from."""
        changed = difference(keys_of_recipe(self.recipe), keys_of_rule(self.stored.rule))
        return changed and f"{RECIPE} has changed since the build: {changed}"

    def rule(self) -> Built:
        """The rule for use: an error if the entry is damaged, and a warning if it is out of date."""
        folder = self.path.parent if self.path.name == self.name else self.path.absolute().resolve().parent
        remedy = f"run: qmcgen catalogue build {self.name} --catalogue {shlex.quote(str(folder))}"
        try:
            rule = self.intact_rule()
        except NewerFormatError as error:
            raise NewerFormatError(f"entry {self.name}: {error}") from None
        except InputError as error:
            raise InputError(f"entry {self.name}: {error}; {remedy}") from None
        # Reading a recipe loads the weights' code, which a shipped entry can do without.
        if RECIPE in self.files and self.path.parent != SHIPPED:
            try:
                if changed := self.staleness():
                    warn(f"entry {self.name}: {changed}; this is the old rule, so {remedy}")
            except InputError as error:
                warn(f"entry {self.name} cannot be checked against its recipe: {error}")
        return rule
