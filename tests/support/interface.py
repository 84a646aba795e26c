"""The public interface of whichever svsim is imported, as plain data."""

import inspect

import typer

import svsim
from svsim.cli.main import app
from svsim.scenario.problems import all_keys


def commands(group=None, prefix=()):
    for name, own in (group or typer.main.get_command(app)).commands.items():
        yield from commands(own, (name,)) if hasattr(own, "commands") else [((*prefix, name), own)]


def interface():
    callables = {name: getattr(svsim, name) for name in svsim.__all__} | {"with_settings": svsim.Scenario.with_settings}
    return {
        "names": sorted(svsim.__all__),
        "keys": [key for key, _ in all_keys(svsim.Scenario)],
        "options": {
            " ".join(words): [flag for own in command.params for flag in own.opts if flag[0] == "-"]
            for words, command in commands()
        },
        "arguments": {
            name: [
                [own.name, own.kind.name, own.default is own.empty] for own in inspect.signature(it).parameters.values()
            ]
            for name, it in callables.items()
            if inspect.isfunction(it)
        },
    }
