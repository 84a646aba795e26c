"""A self-contained HTML report, built from top to bottom."""

import base64
import hashlib
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from svsim import __version__
from svsim.figures.look import look
from svsim.figures.painter import Painter
from svsim.io.folder import safe_name, write_csv
from svsim.remarks import Remark

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SCRIPTS = ("data", "map", "chart", "controls")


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
    """Figures are also saved beside the page. The contents go before the first heading.

    No report can leave out a remark: warnings open the page, and notes close it.
    """

    def __init__(
        self, folder: Path, remarks: Sequence[Remark], title: str, subtitle: str = ""
    ) -> None:
        self.folder, self.title, self.subtitle = folder, title, subtitle
        warnings = [remark.message for remark in remarks if remark.is_warning]
        self._notes = [remark.message for remark in remarks if remark.message not in warnings]
        self._blocks: list[tuple[str, Any]] = [("warnings", warnings)] if warnings else []
        self._names: set[str] = set()
        self._painter = Painter()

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

    def explorer(self, data: Callable[[], dict[str, Any]]) -> None:
        """Its data is made last, while figures are still being drawn."""
        self._blocks.append(("explorer", data))

    def figure(self, name: str, figure: "Figure", caption: str) -> None:
        stem = safe_name(name).lower()
        while stem in self._names:
            stem += "_"
        self._names.add(stem)
        self._painter.paint(figure, self.folder / f"{stem}.png", look().formats)
        self.picture(self.folder / f"{stem}.png", caption)

    def picture(self, path: Path, caption: str) -> None:
        """A figure that is a PNG file."""
        self._blocks.append(("figure", (path, caption)))

    def write(
        self, assumptions: Iterable[str] = (), notes_heading: str = "Notes on the inputs"
    ) -> None:
        import jinja2

        self.bullets(notes_heading, self._notes)
        self.bullets("Assumptions", assumptions)
        blocks = [(kind, own() if kind == "explorer" else own) for kind, own in self._blocks]
        self._painter.finish()
        here = Path(__file__).parent
        environment = jinja2.Environment(
            loader=jinja2.FileSystemLoader(here),
            autoescape=True,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        environment.filters["embedded"] = lambda path: base64.b64encode(path.read_bytes()).decode()
        script = "".join(
            (here / "explorer" / f"{name}.js").read_text(encoding="utf-8") for name in _SCRIPTS
        )
        digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
        html = environment.get_template("page.html").render(
            title=self.title,
            subtitle=self.subtitle,
            blocks=blocks,
            version=__version__,
            script=script,
            digest=digest,
        )
        (self.folder / "report.html").write_text(html, encoding="utf-8", errors="replace")
