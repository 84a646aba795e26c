"""A kernel is compiled again after a change to anything that it imports."""

import pytest

from svsim.kernels import sources

IMPORTS = [
    "from svsim.part.near import helper",
    "from svsim.part import near",
    "from svsim.part import (\n    first,  # (A remark.)\n    near,\n)",
    "from svsim.part import near as other",
    "import svsim.part.near",
    "if TYPE_CHECKING:\n    from svsim.part.near import Settings",
]


@pytest.fixture
def digest(tmp_path, monkeypatch):
    """As a new process would find it, in a package whose top is `tmp_path`."""

    def forget():
        for remembering in (sources.module_file, sources.imported_files, sources._source):
            remembering.cache_clear()

    def afresh(path):
        forget()
        return sources.source_digest(path)

    monkeypatch.setattr(sources, "_TOP", tmp_path)
    yield afresh
    forget()


@pytest.mark.parametrize("statement", IMPORTS)
def test_the_digest_follows_imports_and_nothing_else(tmp_path, digest, statement):
    part = tmp_path / "svsim" / "part"
    part.mkdir(parents=True)
    texts = {
        "top": statement,
        "near": "from svsim.part.far import CONSTANT",
        "far": "import svsim.part.top",
        "unused": "",
    }
    for name, text in texts.items():
        (part / f"{name}.py").write_text(text)
    matters = {}
    for name, text in texts.items():
        before = digest(part / "top.py")
        (part / f"{name}.py").write_text(f"{text}\nCHANGED = 1")
        matters[name] = digest(part / "top.py") != before
    assert matters == {"top": True, "near": True, "far": True, "unused": False}
