"""A self-contained HTML report, built from top to bottom."""

import base64
import hashlib
import math
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from svsim import __version__
from svsim.figures.look import look
from svsim.figures.painter import Painter
from svsim.io.folder import safe_name, write_csv
from svsim.remarks import Remark

if TYPE_CHECKING:
    from jinja2 import Template
    from matplotlib.figure import Figure

_HERE = Path(__file__).parent
_SCRIPTS = ("data", "map", "chart", "controls")


class Table(NamedTuple):
    """Cells are text. The first `labels` columns name the rows; the others are set flush right."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 1
    caveat: str = ""
    """Shown under the table."""

    def write_csv(self, path: Path) -> None:
        write_csv(path, self.header, self.rows)


class _Picture(NamedTuple):
    path: Path
    caption: str


class _Block(NamedTuple):
    """page.html says how each kind is shown."""

    kind: str
    content: Any


def percent(share: float, decimals: int = 1) -> str:
    """Never 100 for less than all.

    >>> percent(0.99996), percent(1), percent(float("nan"))
    ('99.9', '100.0', '–')
    """
    if math.isnan(share):
        return "–"
    value = 100 * share
    if share < 1 - 1e-12:
        value = min(value, 100 - 10**-decimals)
    return f"{value:.{decimals}f}"


def metres(value: float, decimals: int = 2) -> str:
    return "–" if math.isnan(value) else f"{value:.{decimals}f}"


class Page:
    """Figures are also saved beside the page. The contents go before the first heading.

    No report can leave out a remark: warnings open the page, and notes close it.
    """

    def __init__(
        self, folder: Path, remarks: Sequence[Remark], title: str, subtitle: str = ""
    ) -> None:
        self.folder = folder
        self.title = title
        self.subtitle = subtitle
        self._blocks: list[_Block] = []
        self._file_stems: set[str] = set()
        self._painter = Painter()
        warnings = [remark.message for remark in remarks if remark.is_warning]
        self._notes = [remark.message for remark in remarks if remark.message not in warnings]
        if warnings:
            self._add("warnings", warnings)

    def alarm(self, sentences: Sequence[str]) -> None:
        """Findings that come before all else, the warnings too."""
        if sentences:
            self._blocks.insert(0, _Block("alarm", sentences))

    def lead(self, text: str) -> None:
        """The answer, set off from what explains it."""
        self._add("lead", text)

    def heading(self, text: str) -> None:
        self._add("heading", text)

    def text(self, text: str) -> None:
        self._add("text", text)

    def code(self, text: str) -> None:
        self._add("code", text)

    def bullets(self, heading: str, items: Iterable[str]) -> None:
        """Nothing if there are no items."""
        distinct = list(dict.fromkeys(items))
        if distinct:
            self.heading(heading)
            self._add("bullets", distinct)

    def table(self, table: Table) -> None:
        self._add("table", table)

    def explorer(self, make_data: Callable[[], dict[str, Any]]) -> None:
        """Its data is made last, while figures are still being drawn."""
        self._add("explorer", make_data)

    def figure(self, name: str, figure: "Figure", caption: str) -> None:
        stem = safe_name(name).lower()
        while stem in self._file_stems:
            stem += "_"
        self._file_stems.add(stem)
        path = self.folder / f"{stem}.png"
        self._painter.paint(figure, path, look().formats)
        self.picture(path, caption)

    def picture(self, path: Path, caption: str) -> None:
        """A figure that is a PNG file."""
        self._add("figure", _Picture(path, caption))

    def write(
        self, assumptions: Iterable[str] = (), notes_heading: str = "Notes on the inputs"
    ) -> None:
        self.bullets(notes_heading, self._notes)
        self.bullets("Assumptions", assumptions)
        blocks = [_completed(block) for block in self._blocks]
        self._painter.finish()
        script = _explorer_script()
        html = _template().render(
            title=self.title,
            subtitle=self.subtitle,
            blocks=blocks,
            version=__version__,
            script=script,
            digest=_base64(hashlib.sha256(script.encode()).digest()),
        )
        (self.folder / "report.html").write_text(html, encoding="utf-8", errors="replace")

    def _add(self, kind: str, content: Any) -> None:
        self._blocks.append(_Block(kind, content))


def _completed(block: _Block) -> _Block:
    if block.kind == "explorer":
        return block._replace(content=block.content())
    return block


def _template() -> "Template":
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_HERE),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["embedded"] = lambda path: _base64(path.read_bytes())
    return environment.get_template("page.html")


def _explorer_script() -> str:
    paths = [_HERE / "explorer" / f"{name}.js" for name in _SCRIPTS]
    return "".join(path.read_text(encoding="utf-8") for path in paths)


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode()
