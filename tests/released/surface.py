"""The public surface as plain data, and the ways in which a later one can break an earlier one."""

import argparse
import inspect
from contextlib import suppress
from enum import Enum
from pkgutil import resolve_name
from unittest import mock

from hastar.cli import main

POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
MADE_BY_HASTAR = ("hastar:Forest", "hastar.parser:Prefix")  # no page offers their constructors
PROTOCOLS = ("__bool__", "__call__", "__getitem__", "__iter__", "__len__", "__next__")


def describe(path):
    """What a program can do with a name such as ``hastar.formats:read_trees``."""
    value = resolve_name(path)
    if not inspect.isclass(value):
        return {"": parameters(value)}
    described = {name: parameters(getattr(value, name)) for name in members(value)}
    if not (issubclass(value, Enum | Exception) or path in MADE_BY_HASTAR):
        described[""] = parameters(value)
    return described


def members(cls):
    """The public attributes that a class has from hastar, and not from Python or a library."""
    ours = [base for base in cls.__mro__ if base.__module__.startswith("hastar")]
    names = {name for base in ours for name in vars(base)}
    return sorted(name for name in names if name in PROTOCOLS or not name.startswith("_"))


def parameters(value):
    """The name, kind and default of each parameter of a function or class. None for all else."""
    if not (inspect.isfunction(value) or inspect.ismethod(value) or inspect.isclass(value)):
        return None
    return [
        [p.name, p.kind.name, _default(p.default)]
        for p in inspect.signature(value).parameters.values()
        if p.name != "self"
    ]


def _default(value):
    if value is inspect.Parameter.empty:
        return "required"
    return repr(value) if isinstance(value, str | int | float | tuple | None) else "optional"


def broken_calls(old, new):
    """Why a call that fits the old parameters may fail, or mean something else, with the new."""
    if old is None:
        return []
    if new is None:
        return ["it cannot be called"]
    faults = []
    now = {name: (place, kind, default) for place, (name, kind, default) in enumerate(new)}
    kinds = [kind for _, kind, _ in new]
    for place, (name, kind, default) in enumerate(old):
        if kind.startswith("VAR_"):
            if kind not in kinds:
                faults.append(f"*{name} is gone")
        elif kind == "POSITIONAL_ONLY":
            if place >= len(new) or kinds[place] not in POSITIONAL:
                faults.append(f"{name} is gone")
            else:
                now.pop(new[place][0])
        elif name not in now:
            faults.append(f"{name} is gone")
        else:
            new_place, new_kind, new_default = now.pop(name)
            if kind in POSITIONAL and (new_place, new_kind) != (place, kind):
                faults.append(f"{name} has moved")
            if default not in ("required", new_default):
                faults.append(f"{name} defaults to {new_default}, not {default}")
    for name, (_, kind, default) in now.items():
        if default == "required" and not kind.startswith("VAR_"):
            faults.append(f"{name} is new and required")
    return faults


def commands():
    """For each command, each flag and each positional argument with what it takes."""
    with (
        mock.patch.object(
            argparse.ArgumentParser, "parse_args", autospec=True, side_effect=SystemExit
        ) as parse_args,
        suppress(SystemExit),
    ):
        main([])
    top = parse_args.call_args.args[0]
    [choice] = [action for action in top._actions if isinstance(action.choices, dict)]
    return {name: _arguments(parser) for name, parser in {"": top, **choice.choices}.items()}


def _arguments(parser):
    found, positions = {}, 0
    for action in parser._actions:
        positions += not action.option_strings
        for name in action.option_strings or [f"argument {positions}"]:
            found[name] = {
                "values": action.nargs,
                "required": action.required,
                "default": repr(action.default),
                "choices": list(action.choices or ()),
            }
    return found


def broken_flags(old, new):
    """Why a command line that worked with the old arguments may not with the new."""
    faults = [f"{name} is gone" for name in old if name not in new]
    for name, now in new.items():
        if name not in old:
            if now["required"]:
                faults.append(f"{name} is new and required")
            continue
        before = old[name]
        faults += [f"{name} {x} is gone" for x in before["choices"] if x not in now["choices"]]
        if (now["values"], now["default"]) != (before["values"], before["default"]):
            faults.append(f"{name} takes other values, or has another default")
        if now["required"] and not before["required"]:
            faults.append(f"{name} has become required")
    return faults
