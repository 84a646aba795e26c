"""`svsim inspect`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from svsim.terminal.messages import tell


def inspect(
    files: Annotated[
        list[str],
        Argument(
            metavar="FILE...", help="Message logs, orbit files and notices.", show_default=False
        ),
    ],
    output: Annotated[
        Path | None,
        Option(
            "--output",
            "-o",
            metavar="DIR",
            help="Also write each replay's scenario and grid mask here.",
        ),
    ] = None,
) -> None:
    """Say what logs, orbit files and notices hold, and give the scenario to replay each log."""
    from svsim.io.folder import output_folder
    from svsim.studies.inspect.study import inspect_files

    found = inspect_files(files, output)
    tell("\n\n".join(found.paragraphs))
    if output and found.files:
        with output_folder(output, files, keep_others=True) as stage:
            for name, text in found.files.items():
                (stage / name).write_text(text, encoding="utf-8")
        tell(f"\nWrote {', '.join(found.files)} in {output}.")
