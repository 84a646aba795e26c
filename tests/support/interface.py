"""The public interface of whichever svsim is imported, as plain data."""

import inspect

import typer

import svsim
from svsim.cli.main import app
from svsim.scenario.problems import all_keys


def commands(group=None, prefix=()):
    for name, command in (group or typer.main.get_command(app)).commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, (name,))
        else:
            yield (*prefix, name), command


def public_objects(module=svsim, prefix=""):
    for name in module.__all__:
        found = getattr(module, name)
        yield prefix + name, found
        if inspect.ismodule(found):
            yield from public_objects(found, f"{name}.")


def is_record(found):
    return inspect.isclass(found) and hasattr(found, "_fields")


def interface():
    objects = dict(public_objects())
    callables = {"with_settings": svsim.Scenario.with_settings} | {
        name: found
        for name, found in objects.items()
        if inspect.isfunction(found) or is_record(found)
    }
    parameters = {
        name: inspect.signature(found).parameters.values() for name, found in callables.items()
    }
    return {
        "names": sorted(objects),
        "keys": [key for key, _ in all_keys(svsim.Scenario)],
        "options": {
            " ".join(words): [
                flag for option in command.params for flag in option.opts if flag[0] == "-"
            ]
            for words, command in commands()
        },
        "arguments": {
            name: [[each.name, each.kind.name, each.default is each.empty] for each in listed]
            for name, listed in parameters.items()
        },
        "defaults": {
            name: {
                each.name: repr(each.default) for each in listed if each.default is not each.empty
            }
            for name, listed in parameters.items()
        },
        "members": {
            name: [member for member in vars(found) if not member.startswith("_")]
            for name, found in objects.items()
            if is_record(found)
        },
    }
