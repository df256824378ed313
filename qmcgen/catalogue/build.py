"""Building the entries that are missing, damaged or stale."""

import functools
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from qmcgen.catalogue import journal, result
from qmcgen.catalogue.entry import Entry
from qmcgen.catalogue.folder import check_destination, tidy
from qmcgen.catalogue.jobs import Job, Outcome, Runner
from qmcgen.catalogue.names import RECIPE
from qmcgen.catalogue.obtain import reusable
from qmcgen.catalogue.recipes import Keys, complete, difference, keys_of_recipe, keys_of_rule, repeat_warnings
from qmcgen.catalogue.result import Built
from qmcgen.errors import InputError, QmcgenError, warn
from qmcgen.version import __version__


def search(keys: Keys, **options: Any) -> Built:
    """The task that a worker runs. It touches no file."""
    from qmcgen.cbc.construct import build

    return build(complete(keys), **options)


def build_entries(
    folder: Path, paths: Sequence[Path], runner: Runner, report: Callable[[Outcome], None], *, frozen: bool
) -> None:
    """`frozen` is for the catalogue of an installed package, where nothing may be written."""
    jobs: list[Job[Built]] = []

    def finish(job: Job[Built], value: Built | QmcgenError) -> None:
        try:
            if isinstance(value, QmcgenError):
                raise value
            if value.provenance.version != __version__:
                raise QmcgenError(f"a worker has qmcgen {value.provenance.version}; give it {__version__}")
            _store(folder / job.name, value)
        except QmcgenError as error:
            report(Outcome(job.name, "failed", error))
        else:
            _warn_by_name(job.name, value)
            report(Outcome(job.name, "built"))

    try:
        for path in paths:
            try:
                step = _plan(path, frozen)
            except QmcgenError as error:
                step = Outcome(path.name, "failed", error)
            if isinstance(step, Job):
                jobs.append(step)
            else:
                report(step)
        runner.run(jobs, finish)
    finally:
        if not frozen:
            tidy(folder)


def _plan(path: Path, frozen: bool) -> Job[Built] | Outcome:
    """The search that the entry needs, or else what was done without one."""
    entry = Entry.read(path)
    damage = entry.damage()
    keys, rule = keys_of_recipe(entry.recipe), reusable(entry, entry.recipe)
    if rule and not damage and keys_of_rule(entry.stored.rule) == keys:
        return Outcome(path.name, "unchanged")
    if frozen:
        raise InputError(
            f"it belongs to the installed package; reinstall qmcgen, or copy {path} into a folder of "
            "your own and give that as --catalogue"
        )
    check_destination(path.parent, path.name)
    if rule:
        _store(path, rule)
        return Outcome(path.name, "updated")
    return Job(path.name, entry.recipe, functools.partial(search, keys))


def _store(path: Path, rule: Built) -> None:
    with journal.locked(path.parent):
        recipe = Entry.read(path).recipe
        if difference(keys_of_recipe(recipe), keys_of_rule(rule)):
            raise QmcgenError(f"{RECIPE} changed during the search; build it again")
        journal.commit(path, result.encode(result.with_settings(rule, recipe.spec.settings())))


def _warn_by_name(name: str, rule: Built) -> None:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        repeat_warnings(rule)
    for warning in caught:
        warn(f"entry {name}: {warning.message}")
