"""`svsim compare`."""

from typing import Annotated, Any

from typer import Argument, Option

import svsim
from svsim.errors import InputError
from svsim.terminal.commands import Distributing
from svsim.terminal.messages import wrapped
from svsim.terminal.options import (
    FitConstantsFlag,
    Orbits,
    Recordings,
    parse_settings,
    recording_settings,
)


def compare(
    scenario: Annotated[
        str,
        Argument(
            metavar="SCENARIO",
            help="A built-in name (see svsim scenarios), a TOML file, or a measurement table.",
            show_default=False,
        ),
    ],
    common: Distributing,
    variant: Annotated[
        list[str] | None,
        Option(
            metavar="NAME[:KEY=VALUE]",
            help="A variant to compare: an estimator's name, or your own with a setting. Repeat "
            "for more.",
        ),
    ] = None,
    seeds: Annotated[
        int,
        Option(
            metavar="N",
            help="Draw the random ionosphere this many times, and give each figure a range.",
        ),
    ] = 1,
    storms: Annotated[
        list[str] | None,
        Option(
            metavar="FILE",
            help="Build each variant its own threat table from this storm. Repeat for more.",
        ),
    ] = None,
    equal_protection: Annotated[
        bool,
        Option(
            "--equal-protection",
            help="Also give each estimator its own threat table at each threshold. Takes minutes.",
        ),
    ] = False,
    fit_constants: FitConstantsFlag = False,
    recording: Recordings = None,
    orbits: Orbits = None,
) -> None:
    """Set kriging against the planar fit, any variants against each other, or a prediction against
    a recording.
    """
    from svsim.inputs.table_scenario import scenario_or_table
    from svsim.studies.compare.report import headline_tables, opening, views_of

    loaded = scenario_or_table(scenario, common.changes() | recording_settings(recording, orbits))
    results = common.call(
        svsim.compare,
        loaded,
        name=loaded.name,
        variants=_parse_variants(variant) if variant else None,
        seeds=seeds,
        storms=storms or (),
        equal_protection=equal_protection,
        fit_constants=fit_constants,
    )
    views = views_of(results)
    common.show(*headline_tables(views), lead=wrapped(opening(views)))


def _parse_variants(texts: list[str]) -> dict[str, dict[str, Any]]:
    """A name may come again with another setting."""
    variants: dict[str, dict[str, Any]] = {}
    for text in texts:
        name, colon, setting = text.partition(":")
        if "=" in name:
            raise InputError(f"--variant {text}: give it a name, as in --variant mine:{text}")
        settings = variants.setdefault(name, {})
        if colon:
            settings.update(parse_settings([setting], "--variant"))
    return variants
