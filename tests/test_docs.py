"""The manual keeps up with the package."""

import inspect
import re
from pathlib import Path
from urllib.parse import unquote

import pytest

import kit

ROOT = Path(__file__).parents[1]
API = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def prose(path):
    return re.sub(r"^```.*?^```", "", path.read_text(encoding="utf-8"), flags=re.M | re.S)


def test_the_reference_lists_exactly_the_public_names():
    sections = dict(re.findall(r"^## `kit\.(\w+)`\n(.*?)(?=^## |\Z)", API, re.M | re.S))
    listed = {name: set(re.findall(r"^\| `(\w+)", text, re.M)) for name, text in sections.items()}
    modules = {name for name in kit.__all__ if inspect.ismodule(getattr(kit, name))}
    assert listed == {name: set(getattr(kit, name).__all__) for name in modules}
    assert set(kit.__all__) - modules <= listed["io"]


def test_the_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(re.search(r"```python\n(.*?)```", API, re.S)[1], names)
    assert kit.load("machine.nc").identical(names["machine"])


def test_relative_links_resolve():
    links = [
        (page, unquote(inline or attribute))
        for page in PAGES
        for inline, attribute in re.findall(r'\]\(([^)\s]+)|(?:src|href)="([^"]+)', prose(page))
        if not re.match(r"\w+:", inline or attribute)
    ]
    assert links
    for page, link in links:
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists():
            pytest.fail(f"{page.name} links to {link}, which is missing")
        if anchor and target.suffix == ".md":
            headings = re.findall(r"^#+ (.*)", prose(target).lower(), re.M)
            slugs = [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]
            assert anchor in slugs, f"{page.name} links to {link}, which has no such heading"
