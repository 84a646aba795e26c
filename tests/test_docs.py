"""The docs stay true: examples run, tables match the code, and links lead somewhere."""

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
CODE_BLOCK = re.compile(r"^```(sh|python|toml|csv)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def text_of(path):
    return path.read_text(encoding="utf-8")


def blocks(page):
    """The language and the code of each."""
    return CODE_BLOCK.findall(text_of(page))


def has_examples(page):
    if page.name == "fetching.md":  # Its examples need a server: see studies/fetch.
        return False
    return any("svsim" in code for _, code in blocks(page))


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
    grid_points = "% band number lat lon\n2 21 35 -100\n2 22 40 -100\n"
    files.write(folder, "igpjoint_R51CY18.txt", grid_points)
    files.write(folder, "usrconus.txt", "% lat lon\n30 -110\n30 -80\n45 -80\n")
    files.write(folder, "day.sp3", files.sp3(sats=30))
    files.write(folder, "P1P2.DCB", files.DCB)


def copy_real_day(shared, folder):
    for path in (shared / "data/asia-2025-02-15").iterdir():
        shutil.copy(path, folder)
    shutil.copy(shared / "facts/msas-stations.csv", folder)


def run_commands(command, script):
    """Each must succeed, and warn only if its line says so."""
    for line in re.findall(r"\bsvsim [a-z].*", script):
        _svsim, *words = shlex.split(line, comments=True)
        done = command(*words)
        transcript = f"{line}\n{done.output}"
        assert done.exit_code == 0, transcript
        assert ("Warning" in done.output) == line.endswith("# warns"), transcript


@pytest.mark.examples
@pytest.mark.parametrize("page", list(filter(has_examples, PAGES)), ids=lambda page: page.name)
def test_examples_run_as_written(page, command, tmp_path, request):
    write_downloads(tmp_path)
    if page.name == "examples.md":
        copy_real_day(request.getfixturevalue("shared"), tmp_path)
    for language, code in blocks(page):
        if language == "python":
            with warnings.catch_warnings(action="error", category=svsim.SvsimWarning):
                exec(code, {})
        elif language == "sh":
            run_commands(command, code)
        else:
            # A file opens with a comment that names it.
            _comment_sign, name, *_ = code.split()
            files.write(tmp_path, name, code)
    assert list(tmp_path.rglob("report.html"))


def test_generated_tables_are_current():
    for path, text in current_pages().items():
        assert text_of(path) == text, "run python tools/make_reference.py"


@pytest.mark.parametrize(
    "module",
    [svsim, svsim.stages, svsim.geometry, svsim.iono, svsim.protection],
    ids=lambda module: module.__name__,
)
def test_the_public_interface_is_what_the_docs_list(module):
    _, _, section = text_of(TOP / "docs/python.md").partition(f"### {module.__name__}\n\n")
    table, _, _ = section.partition("\n\n")
    first_cells = " ".join(row.split("|")[1] for row in table.splitlines())
    listed = re.findall(r"`(\w+)[(`]", first_cells)
    assert sorted(listed) == sorted(module.__all__)
    assert all(getattr(module, name).__doc__ for name in module.__all__)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text_of(page)):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(path), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]
