import shutil

import pytest

import kit
from kit._cli import main
from kit._course import prose

TEXT = r"""# First & foremost

Go [on](01_next.ipynb#A-part). Inline, $\chi = V - E$; and shown:
$$
\begin{aligned} H &= -\sum_{s} p(s) \log_2 p(s) \\
+ k &< \arg\max_k \frac{\lVert \boldsymbol\mu_k \rVert^2}{\operatorname{GEV}} \end{aligned}
$$"""
PLOT = [
    "import holoviews as hv, ipywidgets",
    "from IPython.display import display",
    "hv.extension('bokeh', inline=True, logo=False)",
]
EXPLORER = [
    "slider = ipywidgets.IntSlider(description='bare widget')",
    "display(slider)",
    "display(slider._repr_mimebundle_() | {'text/html': '<b>fall' + 'back</b>'}, raw=True)",
    "open('litter', 'w').close()",
    "print('<i>' + open('beside.txt').read())",
    "hv.Curve([1, 3, 2])",
]


@pytest.mark.slow
def test_the_site_reads_with_no_kernel_and_no_network(write_notebook, tmp_path, need):
    from playwright.sync_api import sync_playwright

    need(shutil.which("chromium"), "Chromium is not installed")
    source, site = tmp_path / "source", tmp_path / "site"
    write_notebook(source / "00_first.ipynb", TEXT, PLOT, EXPLORER)
    write_notebook(source / "01_next.ipynb", "# Second\n## A part")
    (source / "beside.txt").write_text("plain text")
    assert main(["site", str(site), "--notebooks", str(source)]) == 0
    assert not list(tmp_path.rglob("litter"))

    trouble = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(offline=True)
        page.on("request", lambda r: r.url.startswith("http") and trouble.append(r.url))
        page.on("pageerror", lambda error: trouble.append(error))
        page.goto((site / "index.html").as_uri())
        page.get_by_role("link", name="First & foremost").click()
        page.locator(".bk-Figure canvas").first.wait_for()
        outputs = " ".join(page.locator(".output").all_inner_texts())
        assert outputs.split() == ["fallback", "<i>plain", "text"]
        above, below = (part.bounding_box() for part in page.locator("mfrac > *").all())
        assert above["y"] + above["height"] <= below["y"]
        page.get_by_role("link", name="on", exact=True).click()
        assert page.locator("h2:target").inner_text() == "A part"
        browser.close()
    assert trouble == []


@pytest.mark.slow
def test_a_failing_notebook_stops_the_build(write_notebook, tmp_path, capsys):
    write_notebook(tmp_path / "a.ipynb", ["1 / 0"])
    assert main(["site", str(tmp_path / "site"), "--notebooks", str(tmp_path)]) == 1
    error = capsys.readouterr().err
    assert "a.ipynb failed" in error
    assert "ZeroDivisionError" in error


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("[a](./b.ipynb#Top)", '<a href="./b.html#Top">'),
        ("[a](https://example.org/b.ipynb)", '<a href="https://example.org/b.ipynb">'),
        ("[a](../README.md)", "<a>a</a>"),
        (r"`$a$` costs \$1 or \$2", "<code>$a$</code> costs $1 or $2"),
        ("```\n$a$ < b\n```", "$a$ &lt; b"),
        ("| a | b |\n|-|-|\n| $|x|$ | kept |", "</math></td>\n<td>kept</td>"),
        (r"$\big\langle x \Bigr\}$", "&#x027E8;"),
        (r"$\text{a<b}$", "<mtext>a&lt;b</mtext>"),
        ("<details><summary>Answer</summary>\n\n*So* it is.\n\n</details>", "<em>So</em>"),
    ],
)
def test_markdown(text, wanted):
    assert wanted in prose.render(text, ["b.ipynb"])


def test_an_equation_that_cannot_be_drawn_is_reported():
    with pytest.warns(kit.KitWarning, match="nonsense"):
        assert r"<code>\nonsense x</code>" in prose.render(r"$\nonsense x$")


def test_every_equation_of_the_course_can_be_drawn():
    import nbformat

    from kit._course import notebook_paths

    cells = [cell for path in notebook_paths() for cell in nbformat.read(path, 4).cells]
    pages = [prose.render(cell.source) for cell in cells if cell.cell_type == "markdown"]
    assert any("<math" in page for page in pages)  # and the warning above is an error here
