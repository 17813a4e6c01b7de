import base64
import contextlib
import inspect
import io
import re
import shutil
import sys
from html.parser import HTMLParser
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import unquote, urljoin, urlsplit
from urllib.request import url2pathname

import nbformat
import pytest

import kit
from kit._cli import main
from kit._course import notebook_paths
from kit._course.site import equations, links, manual

DOT = "R0lGODlhAQABAIAAAAAAAP///yH5BAEAAAAALAAAAAABAAEAAAIBRAA7"  # a GIF of one pixel
TEXT = r"""# First & foremost

Go [on](01%20next.ipynb#1.-A-part), or to [the manual](../docs/zebra.md#2-its-stripes), but not to
[a file](beside.txt) or [a lost page](lost.ipynb). Inline, $\chi = V - E$; and shown:
$$
\begin{aligned} H &= -\sum_{s} p(s) \log_2 p(s) \\
+ k &< \arg\max_k \frac{\lVert \boldsymbol\mu_k \rVert^2}{\operatorname{GEV}} \end{aligned}
$$

| a | b |
|-|-|
| $|x|$ | kept |

% of this is *no* comment. ![pasted](attachment:dot.gif) ![beside](dot.gif)

<details><summary>Answer for $n$</summary>

*So* it is, as $n^2$ shows:

```python
quagga = "$a$"
```

</details>

After the fold."""
PLOT = [
    "# Load the plotting code",
    "import holoviews as hv, ipywidgets",
    "from IPython.display import Image, Markdown, display",
    "hv.extension('bokeh', inline=True, logo=False)",
    "print('loa' + 'ded')",
]
EXPLORER = [
    "slider = ipywidgets.IntSlider(description='bare widget')",
    "display(slider)",
    "display(slider._repr_mimebundle_() | {'text/html': '<b>fall' + 'back</b>'}, raw=True)",
    "open('litter', 'w').close()",
    "print('<i>' + open('beside.txt').read())",
    "display(Image('dot.gif'), Markdown('[drafted](../README.md)'))",
    "hv.Curve([1, 3, 2])",
]
NEW_PAGE = """# Zebra
## 2. Its stripes
See [the chapter](../notebooks/00_first.ipynb). ![A badge](https://example.org/badge.svg)"""


@pytest.fixture(scope="module")
def built(write_notebook, tmp_path_factory):
    """One site for all the tests, built into a folder that holds a file already."""
    home = tmp_path_factory.mktemp("site")
    source, site, docs = home / "source", home / "site", home / "docs"
    first = write_notebook(source / "00_first.ipynb", TEXT, PLOT, EXPLORER)
    notebook = nbformat.read(first, 4)
    notebook.cells[0].attachments = {"dot.gif": {"image/gif": DOT}}
    notebook.cells[1].metadata = {"jupyter": {"source_hidden": True}, "tags": ["data"]}
    nbformat.write(notebook, first)
    write_notebook(source / "01 next.ipynb", "# Second", "# 1. A part")
    write_notebook(source / "02_untitled.ipynb", "```python\n# no heading\n```")
    (source / "beside.txt").write_text("plain text")
    (source / "dot.gif").write_bytes(base64.b64decode(DOT))
    shutil.copytree(manual.DOCS, docs)
    (docs / "zebra.md").write_text(NEW_PAGE)
    site.mkdir(mode=0o750)
    (site / "CNAME").write_text("mine")
    mode, complaints = site.stat().st_mode, io.StringIO()
    with pytest.MonkeyPatch.context() as patch, contextlib.redirect_stderr(complaints):
        patch.setattr(manual, "DOCS", docs)
        status = main(["site", str(site), "--notebooks", str(source)])
    assert status == 0, complaints.getvalue()
    return SimpleNamespace(home=home, site=site, mode=mode, complaints=complaints.getvalue())


class Page(HTMLParser):
    """The anchors of a page, its links, and the files that it loads."""

    def __init__(self, path):
        super().__init__()
        self.anchors, self.links, self.loads = set(), set(), set()
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        found = dict(attributes)
        self.anchors.add(found.get("id"))
        if address := found.get("href") or found.get("src"):
            (self.links if tag == "a" else self.loads).add(address)


def check_the_folder(built):
    assert (built.site / "CNAME").read_text() == "mine"
    assert built.site.stat().st_mode == built.mode
    assert not list(built.home.rglob("litter"))
    assert sorted(path.name for path in built.home.iterdir()) == ["docs", "site", "source"]


def check_every_address(site):
    pages = {path: Page(path) for path in site.rglob("*.html")}
    for path, page in pages.items():
        assert {urlsplit(address).scheme for address in page.loads} <= {"", "data"}, path
        for address in page.links | page.loads:
            url = urlsplit(urljoin(path.as_uri(), address))
            if url.scheme == "file":
                target = Path(url2pathname(url.path))
                assert target.is_file(), (path, address)
                if url.fragment and url.fragment != "top":
                    assert unquote(url.fragment) in pages[target].anchors, (path, address)


def check_the_contents(site):
    listed = re.findall(
        r'toctree-l1"><a [^>]*href="([^"]+)\.html', (site / "index.html").read_text("utf-8")
    )
    assert listed[:3] == ["00_first", "01%20next", "02_untitled"]
    assert {f"docs/{path.stem}" for path in manual.DOCS.glob("*.md")} < set(listed)
    order = ["docs/data", "docs/teaching", "docs/zebra", "docs/results", "reference/io"]
    assert [name for name in listed if name in order] == order
    for name in kit.__all__:
        if inspect.ismodule(module := getattr(kit, name)):
            prefix = "kit" if name == "io" else f"kit.{name}"
            wanted = {f"{prefix}.{key}" for key in module.__all__}
            assert wanted <= Page(site / f"reference/{name}.html").anchors


def check_the_chapter(page):
    page.locator(".bk-Figure canvas").first.wait_for()
    outputs = " ".join(page.locator(".cell_output").all_inner_texts())
    assert outputs.split() == ["loaded", "fallback", "<i>plain", "text", "drafted"]
    above, below = (part.bounding_box() for part in page.locator("mfrac > *").all())
    assert above["y"] + above["height"] <= below["y"]
    assert page.locator("td:has(math) + td").inner_text() == "kept"
    pictures = page.locator("article img")
    assert pictures.evaluate_all("all => all.map(img => img.naturalWidth)") == [1, 1, 1]

    article = page.locator("article")
    shown = article.inner_text()
    assert all(text in shown for text in ("% of this is no comment", "After the", "IntSlider"))
    assert not any(text in shown for text in ("quagga", "import holoviews"))
    for summary in ("Answer for", "Load the plotting code"):
        page.locator("summary", has_text=summary).click()
    assert all(text in article.inner_text() for text in ('quagga = "$a$"', "import holoviews"))
    answer = page.locator("details", has_text="Answer for")
    assert (answer.locator("em").inner_text(), answer.locator("math").count()) == ("So", 2)
    assert article.locator("a[href]", has_text=re.compile("a file|a lost page")).count() == 0


def check_in_a_browser(site):
    from playwright.sync_api import sync_playwright

    trouble = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(offline=True)
        page.on("request", lambda r: r.url.startswith("http") and trouble.append(r.url))
        page.on("requestfailed", lambda request: trouble.append(request.url))
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("console", lambda said: said.type == "error" and trouble.append(said.text))
        page.goto((site / "index.html").as_uri())
        page.locator(".sidebar-tree").get_by_role("link", name="First & foremost").click()
        check_the_chapter(page)
        page.get_by_role("link", name="on", exact=True).click()
        assert page.locator("section:has(> :target) > h2").text_content().startswith("1. A part")
        for word, wanted in [("quagga", "First & foremost"), ("backfit", "kit.caps.backfit")]:
            page.get_by_placeholder("Search").fill(word)
            page.keyboard.press("Enter")
            page.locator("#search-results").get_by_role("link", name=wanted).first.wait_for()
        browser.close()
    assert trouble == []


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:The mapping interface for autodoc")  # within Sphinx itself
def test_the_site_reads_with_no_kernel_and_no_network(built, need):
    """All in one test, so that parallel workers do not each build a site."""
    # The kit's own pages and docstrings draw no complaint.
    (complaint,) = built.complaints.splitlines()
    assert complaint.startswith("00_first.ipynb: WARNING: lost.ipynb is no page")
    check_the_folder(built)
    check_every_address(built.site)
    check_the_contents(built.site)
    need(shutil.which("chromium"), "Chromium is not installed")
    check_in_a_browser(built.site)


@pytest.mark.slow
def test_a_failing_notebook_stops_the_build(write_notebook, tmp_path, capsys):
    write_notebook(tmp_path / "a.ipynb", ["1 / 0"])
    assert main(["site", str(tmp_path / "site"), "--notebooks", str(tmp_path)]) == 1
    error = capsys.readouterr().err
    assert "a.ipynb failed" in error
    assert "ZeroDivisionError" in error
    assert not list((tmp_path / "site").iterdir())


def test_without_the_extra_it_says_what_to_install(tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "myst_nb", None)
    assert main(["site", str(tmp_path / "site")]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "`site` extra" in line
    assert line.endswith("pip install myst-nb")
    assert not (tmp_path / "site").exists()


@pytest.mark.parametrize(
    ("page", "address", "wanted"),
    [
        ("b", "./b.ipynb#Top", ' href="b.html#Top"'),
        ("b", "https://example.org/b.ipynb?a&amp;b", ' href="https://example.org/b.ipynb?a&amp;b"'),
        ("b", "../README.md", ' href="index.html"'),
        ("b", "../docs/results.md", ' href="docs/results.html"'),
        ("b", "../LICENSE", ""),
        ("index", "notebooks/b.ipynb", ' href="b.html"'),
        ("docs/api", "../notebooks/b.ipynb", ' href="../b.html"'),
        ("docs/api", "data.md#gaps", ' href="data.html#gaps"'),
        ("docs/api", "../notebooks/absent.ipynb", ""),
    ],
)
def test_links(page, address, wanted):
    site = links.Site([Path("anywhere/b.ipynb")])
    assert site.relinked(page, f'<a href="{address}">a</a>') == f"<a{wanted}>a</a>"


def test_pictures_in_html_are_embedded_or_give_way_to_their_text():
    site = links.Site([Path("b.ipynb")])
    html = '<img src="docs/pictures/blanket.png"><img alt="Badge" src="https://example.org/b.svg">'
    picture = base64.b64encode((manual.DOCS / "pictures/blanket.png").read_bytes()).decode()
    assert site.relinked("index", html) == f'<img src="data:image/png;base64,{picture}">Badge'


def drawn(text):
    return equations.filled(equations.lift(text))


@pytest.mark.parametrize("text", [r"`$a$` costs \$1 or \$2", "```\n$a$ < b\n```", "~~~\n$a$\n~~~"])
def test_code_and_escaped_dollars_are_no_equations(text):
    assert drawn(text) == text


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        (r"$\big\langle x \Bigr\}$", "&#x027E8;"),
        (r"$\text{a<b}$", "<mtext>a&lt;b</mtext>"),
        ("> $$\n> a > b\n> $$", "<mrow><mi>a</mi><mo>&#x0003E;</mo><mi>b</mi></mrow>"),
    ],
)
def test_equations(text, wanted):
    assert wanted in drawn(text)


def test_an_equation_that_cannot_be_drawn_is_reported():
    with pytest.warns(kit.KitWarning, match="nonsense"):
        assert r"<code>\nonsense x</code>" in drawn(r"$\nonsense x$")


def test_every_equation_of_the_course_can_be_drawn():
    cells = [cell for path in notebook_paths() for cell in nbformat.read(path, 4).cells]
    pages = [drawn(cell.source) for cell in cells if cell.cell_type == "markdown"]
    assert any("<math" in page for page in pages)  # and the warning above is an error here
