"""Everything that users' programs can depend on, one fact a line. `python -m tests.surface` prints it."""

import dataclasses
import inspect

import click

import qmcgen
import qmcgen.integrate
from qmcgen.cli.main import cli


def commands(command=cli, name="qmcgen"):
    found = {name: command}
    if isinstance(command, click.Group):
        context = click.Context(command)
        for child in command.list_commands(context):
            found |= commands(command.get_command(context, child), f"{name} {child}")
    return found


def parameters(name, function):
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.name != "self":
            place = (
                position if parameter.kind <= parameter.POSITIONAL_OR_KEYWORD else parameter.kind.name.lower()
            )
            plain = isinstance(parameter.default, bool | int | float | str | None)
            default = (
                "" if parameter.default is parameter.empty else f"={parameter.default!r}" if plain else "=…"
            )
            yield f"{name}({parameter.name}{default}) {place}"


def members(name, thing):
    yield name
    if inspect.isfunction(thing):
        yield from parameters(name, thing)
    elif inspect.isclass(thing) and not issubclass(thing, BaseException):
        if not getattr(thing, "_is_protocol", False):
            yield from parameters(name, thing)
        fields = (
            [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
        )
        for member in sorted({*dir(thing), *fields}):
            if not member.startswith("_"):
                yield from members(f"{name}.{member}", getattr(thing, member, None))


def surface():
    for name, command in commands().items():
        yield name
        for option in command.params:
            choices = getattr(option.type, "choices", ())
            for flag in option.opts if isinstance(option, click.Option) else ():
                yield from (f"{name} {flag}", *(f"{name} {flag} {choice}" for choice in choices))
    for module in (qmcgen, qmcgen.integrate):
        for name in module.__all__:
            yield from members(f"{module.__name__}.{name}", getattr(module, name))


if __name__ == "__main__":
    print(*surface(), sep="\n")
