"""What a study's dataset says about where it came from."""

import json
from collections.abc import Sequence
from typing import Any

from svsim.inputs.observations import Observations
from svsim.io.netcdf import global_attributes


def study_attributes(title: str, kind: str, sources: Sequence[Observations]) -> dict[str, Any]:
    """The scenario recorded is the first one's."""
    return global_attributes(
        f"{title}: {', '.join(source.scenario.name for source in sources)}", kind
    ) | {
        "scenario": sources[0].scenario.model_dump_json(),
        "input_checksums": json.dumps(
            {name: own for source in sources for name, own in source.ledger.checksums.items()}
        ),
        "notes": json.dumps([note for source in sources for note in source.ledger.notes]),
    }


def described(
    dims: str, values: Any, units: str, meaning: str
) -> tuple[list[str], Any, dict[str, str]]:
    """A variable for an xarray dataset. Names have no unit."""
    return dims.split(), values, {"long_name": meaning, **({"units": units} if units else {})}
