"""What a study's dataset says about where it came from."""

from collections.abc import Sequence
from typing import Any

from svsim.inputs.observations import Observations
from svsim.io.attributes import Provenance


def study_attributes(title: str, kind: str, sources: Sequence[Observations]) -> dict[str, Any]:
    """The scenario recorded is the first one's."""
    names = ", ".join(source.scenario.name for source in sources)
    checksums: dict[str, str] = {}
    for source in sources:
        checksums |= source.ledger.checksums
    provenance = Provenance(
        title=f"{title}: {names}",
        svsim_kind=kind,
        scenario=sources[0].scenario.model_dump_json(),
        input_checksums=checksums,
    )
    return provenance.written()


def described(
    dims: str, values: Any, units: str, meaning: str
) -> tuple[list[str], Any, dict[str, str]]:
    """A variable for an xarray dataset. Names have no unit."""
    attributes = {"long_name": meaning}
    if units:
        attributes["units"] = units
    return dims.split(), values, attributes
