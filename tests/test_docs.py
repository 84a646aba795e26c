"""The docs stay true: their examples run, their tables match the code, and their links lead somewhere."""

import re
import shlex
import shutil
import warnings
from datetime import UTC, datetime
from pathlib import Path

import pytest

import svsim
from tests.support import files, stream
from tools.make_reference import current_pages

TOP = Path(__file__).parents[1]
PAGES = [TOP / "README.md", *sorted((TOP / "docs").glob("*.md"))]


def blocks(page):
    return re.findall(
        r"^```(sh|python|toml|csv)\n(.*?)^```",
        page.read_text(encoding="utf-8"),
        re.MULTILINE | re.DOTALL,
    )


def write_downloads(folder):
    """Stand-ins for the files that the examples ask the reader to fetch."""
    for name in ("logs", "rinex"):
        (folder / name).mkdir()
    whole = [(prn, 0) for prn in range(1, 31)]
    week = (datetime.now(UTC) - datetime(1980, 1, 6, tzinfo=UTC)).days // 7
    files.write(folder, "current.alm", files.yuma(week % 1024, sats=whole))
    files.write(folder, "brdc.rnx", files.navigation_of(files.whole_gps()))
    files.write(folder, "logs/h00.ems", stream.ems(stream.steady(900)))
    files.write(folder, "rinex/test.obs", files.observations())
    files.write(folder, "almmops.txt", files.yuma(703, sats=whole))
    files.write(folder, "geo.txt", files.MAAST_GEOS)
    files.write(
        folder, "igpjoint_R51CY18.txt", "% band number lat lon\n2 21 35 -100\n2 22 40 -100\n"
    )
    files.write(folder, "usrconus.txt", "% lat lon\n30 -110\n30 -80\n45 -80\n")
    files.write(folder, "day.sp3", files.sp3(sats=30))
    files.write(folder, "P1P2.DCB", files.DCB)


@pytest.mark.examples
@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if any("svsim" in text for _, text in blocks(page))],
    ids=lambda page: page.name,
)
def test_examples_run_as_written(page, command, tmp_path, request):
    write_downloads(tmp_path)
    if page.name == "examples.md":
        shared = request.getfixturevalue("shared")
        for path in [
            *(shared / "data/asia-2025-02-15").iterdir(),
            shared / "facts/msas-stations.csv",
        ]:
            shutil.copy(path, tmp_path)
    for language, text in blocks(page):
        if language == "python":
            with warnings.catch_warnings(action="error", category=svsim.SvsimWarning):
                exec(text, {})
        elif language == "sh":
            for line in re.findall(r"\bsvsim [a-z].*", text):
                done = command(*shlex.split(line, comments=True)[1:])
                assert done.exit_code == 0 and ("Warning" in done.output) == line.endswith(
                    "# warns"
                ), f"{line}\n{done.output}"
        else:
            files.write(tmp_path, text.split()[1], text)
    assert list(tmp_path.rglob("report.html"))


def test_generated_tables_are_current():
    for path, text in current_pages().items():
        assert path.read_text(encoding="utf-8") == text, "run python tools/make_reference.py"


@pytest.mark.parametrize(
    "module", [svsim, svsim.geometry, svsim.iono, svsim.protection], ids=lambda own: own.__name__
)
def test_the_public_interface_is_what_the_docs_list(module):
    section = (
        (TOP / "docs/python.md")
        .read_text(encoding="utf-8")
        .partition(f"### {module.__name__}\n\n")[2]
    )
    first_cells = " ".join(line.split("|")[1] for line in section.partition("\n\n")[0].splitlines())
    assert sorted(re.findall(r"`(\w+)[(`]", first_cells)) == sorted(module.__all__)
    assert all(getattr(module, name).__doc__ for name in module.__all__)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]
