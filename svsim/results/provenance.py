"""What a study's dataset says about where it came from."""

from collections.abc import Sequence
from typing import Any

from svsim.inputs.observations import Observations
from svsim.io.attributes import Provenance


def study_attributes(title: str, kind: str, sources: Sequence[Observations]) -> dict[str, Any]:
    """The scenario recorded is the first one's."""
    return Provenance(
        title=f"{title}: {', '.join(source.scenario.name for source in sources)}",
        svsim_kind=kind,
        scenario=sources[0].scenario.model_dump_json(),
        input_checksums={
            name: digest for source in sources for name, digest in source.ledger.checksums.items()
        },
    ).written()


def described(
    dims: str, values: Any, units: str, meaning: str
) -> tuple[list[str], Any, dict[str, str]]:
    """A variable for an xarray dataset. Names have no unit."""
    return dims.split(), values, {"long_name": meaning, **({"units": units} if units else {})}
