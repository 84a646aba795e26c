"""A self-contained HTML report, built from top to bottom."""

import base64
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from svsim import __version__
from svsim.io.folder import safe_name, write_csv

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DOTS_PER_INCH = 200


class Table(NamedTuple):
    """Cells are text. The first `labels` columns name the rows, and the others are set flush right."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 1

    def write_csv(self, path: Path) -> None:
        write_csv(path, self.header, self.rows)


def percent(share: float, decimals: int = 1) -> str:
    """Never 100 for less than all.

    >>> percent(0.99996), percent(1), percent(float("nan"))
    ('99.9', '100.0', '–')
    """
    if share != share:
        return "–"
    return f"{100 * share if share >= 1 - 1e-12 else min(100 * share, 100 - 10**-decimals):.{decimals}f}"


def metres(value: float, decimals: int = 2) -> str:
    return "–" if value != value else f"{value:.{decimals}f}"


class Page:
    """Figures are also saved beside the page, as PNG files."""

    def __init__(self, folder: Path, title: str, subtitle: str = "") -> None:
        self.folder, self.title, self.subtitle = folder, title, subtitle
        self._blocks: list[tuple[str, Any]] = []
        self._names: set[str] = set()

    def heading(self, text: str) -> None:
        self._blocks.append(("heading", text))

    def text(self, text: str) -> None:
        self._blocks.append(("text", text))

    def code(self, text: str) -> None:
        self._blocks.append(("code", text))

    def bullets(self, heading: str, items: Iterable[str]) -> None:
        """Nothing if there are no items."""
        if listed := list(dict.fromkeys(items)):
            self._blocks += [("heading", heading), ("bullets", listed)]

    def table(self, table: Table) -> None:
        self._blocks.append(("table", table))

    def figure(self, name: str, figure: "Figure", caption: str) -> None:
        stem = safe_name(name).lower()
        while stem in self._names:
            stem += "_"
        self._names.add(stem)
        path = self.folder / f"{stem}.png"
        figure.savefig(path, dpi=DOTS_PER_INCH, pil_kwargs={"compress_level": 4})
        figure.clear()
        self.picture(path, caption)

    def picture(self, path: Path, caption: str) -> None:
        """A figure that is already a PNG file."""
        self._blocks.append(("figure", (base64.b64encode(path.read_bytes()).decode(), caption)))

    def write(self) -> None:
        import jinja2

        source = Path(__file__).with_name("page.html").read_text(encoding="utf-8")
        template = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True).from_string(source)
        html = template.render(title=self.title, subtitle=self.subtitle, blocks=self._blocks, version=__version__)
        (self.folder / "report.html").write_text(html, encoding="utf-8", errors="replace")
