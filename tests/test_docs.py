"""The manual's links resolve, and its examples are valid configs."""

import re
from pathlib import Path

import pytest

from spinloom.formats.settings.config import load_settings

ROOT = Path(__file__).resolve().parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("config/*.md"), *ROOT.glob("docs/**/*.md")])
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def links(page):
    """Each link within the project, as its file and its heading."""
    found = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text())
    return [((page.parent / file).resolve() if file else page, heading) for file, heading in found]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_links_resolve(page):
    for file, heading in links(page):
        assert file.exists(), file
        assert not heading or heading in anchors(file), (file, heading)


def test_the_readme_leads_to_every_page():
    assert set(ROOT.glob("docs/**/*.md")) <= {file for file, _ in links(ROOT / "README.md")}


def test_the_manual_names_no_internal_module():
    packages = "|".join(path.name for path in (ROOT / "src/spinloom").iterdir() if path.is_dir())
    for page in (page for page in PAGES if page.name != "ARCHITECTURE.md"):
        assert not re.findall(rf"(?:spinloom\.|src/spinloom/)(?:{packages})\b", page.read_text()), (
            page
        )


def test_the_pages_that_the_code_names_exist():
    folders = ("src", "scripts", "workflow", "config", "training", "benchmarks", "tools")
    for path in (path for folder in folders for path in (ROOT / folder).rglob("*")):
        if path.suffix in (".py", ".smk", ".yaml", ".html", ".sh"):
            for page in re.findall(r"docs/[\w/-]+\.md", path.read_text()):
                assert (ROOT / page).is_file(), f"{path} names {page}"


@each_page
def test_examples_of_the_config_are_accepted(page, tmp_path):
    for example in re.findall(r"```yaml\n(.*?)```", page.read_text(), re.DOTALL):
        (tmp_path / "config.yaml").write_text(example)
        assert load_settings(tmp_path / "config.yaml").model_fields_set
