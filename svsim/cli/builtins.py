"""`svsim scenarios` and `svsim init`."""

import tomllib
from pathlib import Path
from typing import Annotated

from typer import Argument

from svsim.errors import InputError, suggest
from svsim.io.builtin import builtin_files
from svsim.terminal.messages import tell


def scenarios() -> None:
    """List the built-in scenarios."""
    for name, path in builtin_files("scenarios").items():
        scenario = tomllib.loads(path.read_text(encoding="utf-8"))
        tell(f"{name:22}{scenario['description']}")


def init(
    name: Annotated[str, Argument(metavar="NAME", help="The built-in scenario to copy.")] = "waas",
    file: Annotated[
        Path | None, Argument(metavar="FILE", help="By default my-NAME.toml.", show_default=False)
    ] = None,
) -> None:
    """Write a commented copy of a built-in scenario to edit."""
    builtin = builtin_files("scenarios")
    file = file or Path(f"my-{name}.toml")
    if name not in builtin:
        raise InputError(f"{name} is not a built-in scenario. {suggest(name, builtin)}")
    try:
        with file.open("xb") as stream:
            stream.write(builtin[name].read_bytes())
    except OSError as error:
        raise InputError(
            f"{file}: cannot be written ({error.strerror}). Name another file."
        ) from None
    tell(f"Wrote {file}. Edit it, then: svsim run {file}")
