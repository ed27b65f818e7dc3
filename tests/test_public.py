"""The public surface. A released line of public.txt may never change; run this file as a script to add new ones."""

import dataclasses
import inspect
from pathlib import Path

import click

import symrisk as sr
from symrisk.cli.main import cli

PINNED = Path(__file__).with_name("public.txt")
ONCE_REQUIRED = {"NegativeBinomial(size)", "NegativeBinomial(probability)"}
"""Arguments that have become optional, which breaks no program."""


def arguments(title, function):
    """One line for each argument, with its place if it has one, so that adding an argument changes no line."""
    yield title
    parameters = [
        parameter for parameter in inspect.signature(function).parameters.values() if parameter.name != "self"
    ]
    for place, parameter in enumerate(parameters, 1):
        where = f"{place} " if parameter.kind in (parameter.POSITIONAL_ONLY, parameter.POSITIONAL_OR_KEYWORD) else ""
        yield f"{title}({where}{parameter.replace(annotation=parameter.empty)})"
        if (released := f"{title}({where}{parameter.name})") in ONCE_REQUIRED:
            yield released


def returned_objects():
    """The classes that users get from methods, under the calls that give them."""
    model = sr.CramerLundberg(claims=sr.Exponential(rate=1), intensity=1, premium=2)
    calls = [
        "with_interest(1)",
        "with_interest(1).discounted_claims()",
        "with_interest(1).discounted_net_loss()",
        "with_tax(0.1)",
        "with_investment(drift=1, volatility=1)",
        "with_investment(drift=1, volatility=1).discounted_net_loss()",
        "deficit(1)",
        "compare_approximations(1)",
        "ruin_probability().steps",
    ]
    found = {call: type(sr.parse(f"{model!r}.{call}")) for call in calls[:-1]}
    return found | {calls[-1]: type(model.ruin_probability().steps)}


def surface():
    classes, described = {}, set()
    for name in sr.__all__:
        thing = getattr(sr, name)
        if inspect.isfunction(thing) or hasattr(thing, "_take"):
            yield from arguments(name, thing)
        else:
            yield name
        if inspect.isclass(thing):
            classes[name] = thing
    for title, kind in (classes | returned_objects()).items():
        if issubclass(kind, BaseException):
            yield f"{title} < {', '.join(base.__name__ for base in kind.__bases__)}"
            continue
        fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
        inherited = dir(sr.Distribution if issubclass(kind, sr.Distribution) and kind is not sr.Distribution else tuple)
        for name in sorted({*dir(kind), *fields} - set(inherited)):
            member = getattr(kind, name, None)
            if not name.startswith("_"):
                lines = list(arguments(f".{name}", member)) if inspect.isfunction(member) else [f".{name}"]
                yield f"{title}.{name}"
                if tuple(lines) not in described:
                    described.add(tuple(lines))
                    yield from (title + line for line in lines[1:])
    for name, command in cli.commands.items():
        for parameter in command.params:
            flags = (
                [*parameter.opts, *parameter.secondary_opts]
                if isinstance(parameter, click.Option)
                else [parameter.name.upper()]
            )
            yield from (f"symrisk {name} {flag}" for flag in flags)


def test_the_public_surface_is_as_pinned():
    assert set(surface()) == set(PINNED.read_text().splitlines())


def test_everything_public_is_documented():
    reference = (PINNED.parent.parent / "docs" / "api.md").read_text()
    for name in sr.__all__:
        thing = getattr(sr, name)
        assert f"symrisk.{name}\n" in reference, name
        methods = inspect.getmembers(thing, inspect.isfunction) if inspect.isclass(thing) else []
        assert thing.__doc__ and all(inspect.getdoc(method) for key, method in methods if key[0] != "_"), name


if __name__ == "__main__":
    PINNED.write_text("\n".join(dict.fromkeys(surface())) + "\n")
