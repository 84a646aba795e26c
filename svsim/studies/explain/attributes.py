"""What an explanation's dataset says of itself."""

from svsim.io.attributes import Attributes
from svsim.mops.services import Service


class ExplainAttributes(Attributes):
    availability: float
    availability_outside_gaps: float | None = None
    """If gaps in a recording affect some epochs, but not all."""
    gap_epochs: int = 0
    place: str
    lat_deg: float
    lon_deg: float
    service: str
    val_m: float
    hal_m: float
    epoch: str
    """GPS time of the epoch that is explained."""
    is_worst: bool
    """Whether that epoch was chosen as the worst, and not asked for."""
    cause: str
    best_givei: int
    best_udrei: int

    @property
    def limits(self) -> Service:
        return Service(self.service, hal_m=self.hal_m, val_m=self.val_m)


class Answer(Attributes):
    """The explanation in sentences, which are made from the rest of the dataset."""

    words: list[str]

    @property
    def paragraph(self) -> str:
        return " ".join(self.words)
