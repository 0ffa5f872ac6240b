"""The manual's examples run, its links lead somewhere, and its generated page is current."""

import re
import runpy
import shlex
import shutil

import pytest
from paths import ROOT

import pfm

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page):
    return re.findall(r"^```(sh|python|toml)\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.stem)
def test_a_pages_examples_run_in_order(page, pfm_command, tmp_path):
    shutil.copytree(ROOT / "scenarios", tmp_path / "scenarios")
    names = {}
    for place, (language, code) in enumerate(examples(page)):
        if language == "python":
            (file := tmp_path / f"{page.stem}_{place}.py").write_text(code, encoding="utf-8")
            exec(compile(code, file, "exec"), names)
        elif language == "toml":
            assert pfm.Scenario.from_text(code).warnings == []
        else:
            for line in code.splitlines():
                program, *words = shlex.split(line, comments=True)
                status, _, errors = pfm_command(*words)
                assert (program, status) == ("pfm", 0), errors


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or f"# {anchor.replace('-', ' ')}\n" in target.read_text(encoding="utf-8").lower(), anchor


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in PAGES[0].read_text(encoding="utf-8")] == []


def test_the_scenario_reference_is_current():
    maker = runpy.run_path(str(ROOT / "docs/make_scenario.py"))
    assert maker["PAGE"].read_text(encoding="utf-8").endswith(maker["MARK"] + maker["generated"]()), (
        "run docs/make_scenario.py"
    )
