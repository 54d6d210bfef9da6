"""The public interface as plain data: what a program written against phrase can rely on."""

import dataclasses
import inspect

import click

import phrase
from phrase._cli import cli


def describe():
    return {
        "names": {name: _public(getattr(phrase, name)) for name in phrase.__all__},
        "commands": dict(_commands(cli, "phrase")),
        "instruments": {each.name: each.sustains for each in phrase.instruments()},
    }


def _public(thing):
    if not inspect.isclass(thing):
        return {"arguments": _arguments(thing)}
    if issubclass(thing, Exception):
        return {"bases": [base.__name__ for base in thing.__mro__[1:]]}
    stored = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
    fields = [field.name for field in stored if field.name[0] != "_"]
    members = {name: value for name, value in vars(thing).items() if _is_offered(name)}
    found = {
        "attributes": sorted({*fields, *(n for n in members if isinstance(members[n], property))}),
        "methods": {n: _arguments(m) for n, m in members.items() if inspect.isfunction(m)},
    }
    # Users make these. The other classes are results, which phrase alone makes.
    made_by_users = thing.__name__ in ("Audio", "Change", "Number", "Patch", "Time")
    return found | ({"arguments": _arguments(thing)} if made_by_users else {})


def _is_offered(name):
    return name[0] != "_" or name in ("_repr_html_", "_repr_png_")


def _arguments(function):
    return {
        name: {
            "place": None if each.kind is each.KEYWORD_ONLY else place,
            "default": "required" if each.default is each.empty else repr(each.default),
        }
        for place, (name, each) in enumerate(inspect.signature(function).parameters.items())
    }


def _commands(command, path):
    options = [each for each in command.params if isinstance(each, click.Option)]
    yield (
        path,
        {
            "arguments": [_parameter(each) for each in command.params if each not in options],
            "flags": {
                flag: _parameter(each)
                for each in options
                for flag in (*each.opts, *each.secondary_opts)
            },
        },
    )
    for name, child in getattr(command, "commands", {}).items():
        yield from _commands(child, f"{path} {name}")


def _parameter(each):
    return {
        "required": each.required,
        "values": 0 if getattr(each, "is_flag", False) else each.nargs,
        "repeats": each.multiple,
        "choices": sorted(getattr(each.type, "choices", ())),
    }
