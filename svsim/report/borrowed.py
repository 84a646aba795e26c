"""Figures that a report borrows from other studies, which have folders within its own."""

from pathlib import PurePosixPath
from typing import NamedTuple

from svsim.io.attributes import Attributes


class BorrowedFigure(NamedTuple):
    file: str
    """Relative to the borrower's folder."""
    caption: str

    @property
    def study(self) -> str:
        """The name of the lender's folder."""
        return PurePosixPath(self.file).parent.name


class Borrowed(Attributes):
    figures: list[BorrowedFigure]
