"""Runs every Python block and every ``bidlab`` line of the docs, and follows their links."""

import re
import shlex
import shutil
import sys
from pathlib import Path

import pytest

from bidlab import cli

ROOT = Path(__file__).parents[1]
DOCUMENTS = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
each_document = pytest.mark.parametrize("document", DOCUMENTS, ids=lambda path: str(path.relative_to(ROOT)))


@each_document
def test_the_examples_run(document, tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    names = {"__name__": "example"}
    for language, code in re.findall(r"^```(\w*)\n(.*?)^```", document.read_text("utf-8"), re.M | re.S):
        assert language in ("python", "sh", "text", "toml"), code
        if language == "python":
            exec(compile(code, str(document), "exec"), names)
        for line in code.replace("\\\n", " ").splitlines() if language == "sh" else ():
            words = shlex.split(line, comments=True)
            # The browser tests start the dashboard.
            if words[:1] == ["bidlab"] and words[1] != "dashboard":
                assert cli.run(words[1:]) == 0, f"{line}\n{capsys.readouterr().err}"


@each_document
def test_the_links_lead_somewhere(document):
    prose = re.sub(r"^```.*?^```", "", document.read_text("utf-8"), flags=re.M | re.S)
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", prose):
        target = document.parent / path if path else document
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings
            ]
