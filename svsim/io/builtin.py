"""The tables and scenarios that ship with svsim."""

from pathlib import Path
from typing import Literal

Kind = Literal["scenarios", "stations", "igps", "orbits", "regions", "threats", "observed"]

DATA = Path(__file__).parents[1] / "data"


def builtin_files(kind: Kind) -> dict[str, Path]:
    """Built-in names and their files."""
    folder = DATA / kind
    if kind == "scenarios" and not folder.is_dir():  # A checkout keeps them at its top.
        folder = DATA.parents[1] / kind
    paths = sorted(folder.glob("*.*"), key=lambda path: path.stem)
    return {path.stem: path for path in paths}
