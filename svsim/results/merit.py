"""A figure of merit: what code and files know it by, and how a reader sees it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Merit:
    """
    >>> Merit("vpl_95", "Median 95% VPL", "m", decimals=1).heading
    'Median 95% VPL (m)'
    """

    id: str
    """Datasets store it, so it never changes. The title may."""
    title: str
    unit: str
    decimals: int

    @property
    def heading(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title
