"""`svsim compare`."""

import textwrap
from typing import Annotated, Any

from typer import Option

import svsim
from svsim.errors import InputError
from svsim.terminal.commands import Distributing
from svsim.terminal.options import (
    Orbits,
    Recordings,
    ScenarioName,
    parse_settings,
    recording_settings,
)


def compare(
    scenario: ScenarioName,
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
    recording: Recordings = None,
    orbits: Orbits = None,
) -> None:
    """Set kriging against the planar fit, any variants against each other, or a prediction against
    a recording.
    """
    from svsim.studies.compare.report import headline_tables, opening, views_of

    loaded = common.scenario(scenario, recording_settings(recording, orbits))
    results = common.call(
        svsim.compare,
        loaded,
        name=loaded.name,
        variants=_parse_variants(variant) if variant else None,
        seeds=seeds,
        storms=storms or (),
    )
    views = views_of(results)
    paragraphs = [textwrap.fill(paragraph, 100) for paragraph in opening(views)]
    common.show(*headline_tables(views), lead="\n\n".join(paragraphs))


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
