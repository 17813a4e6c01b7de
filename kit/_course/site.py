"""The static site: executed notebooks as pages that need no kernel and no network."""

import hashlib
import re
import shutil
import tempfile
from collections.abc import Collection
from html import escape
from importlib import resources, util
from pathlib import Path
from typing import Any
from urllib.parse import quote

from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from pygments.formatters import HtmlFormatter

from kit._course import notebooks, prose
from kit._version import __version__

_NAME = "The Neurodynamics Kit"
_WIDGET = "application/vnd.jupyter.widget-view+json"
_COLOUR_CODES = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")
_PANEL_STYLE = re.compile(r"https://cdn\.holoviz\.org/panel/[^/]+/dist/((?:[\w-]+/)*[\w.-]+\.css)")
_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="assets/site.css">
</head>
<body>
<nav>{links}</nav>
<main>
{body}
</main>
<nav>{links}</nav>
<footer>Computed with neurodynamics-kit {version}. Explorers show their first setting here;
to move their controls, open the notebook in JupyterLab.</footer>
</body>
</html>
"""


def build(folder: Path, source: Path | None = None) -> Path:
    """Execute the kit's notebooks, or those in `source`, into `folder`. Gives the index page."""
    paths = notebooks.notebook_paths(source)
    titles = {path.name: _title(path) for path in paths}
    assets = folder / "assets"
    assets.mkdir(parents=True, exist_ok=True)
    style = resources.files(__package__).joinpath("site.css").read_text(encoding="utf-8")
    colours = HtmlFormatter().get_token_style_defs("pre code")
    (assets / "site.css").write_text("\n".join([style, *colours]), encoding="utf-8")

    for i, path in enumerate(paths):
        print(f"Running {path.name}", flush=True)
        body = "\n".join(_cell(cell, titles, assets) for cell in _run(path).cells)
        links = ['<a href="index.html">Contents</a>']
        links += [_link(other, f"← {titles[other.name]}") for other in paths[:i][-1:]]
        links += [_link(other, f"{titles[other.name]} →") for other in paths[i + 1 : i + 2]]
        _write(folder / f"{path.stem}.html", titles[path.name], body, links)

    entries = "\n".join(
        f"<li>{_link(path, titles[path.name])} <small>{escape(path.name)}</small></li>"
        for path in paths
    )
    _write(folder / "index.html", _NAME, f'<h1>{_NAME}</h1>\n<ul id="contents">{entries}</ul>', [])
    return folder / "index.html"


def _run(path: Path) -> Any:
    """Execute in a scratch copy of the notebook's folder: it may read there, and leaves nothing."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        for beside in path.parent.iterdir():
            if beside.is_file():
                shutil.copyfile(beside, Path(scratch, beside.name))
        try:
            return notebooks.execute(path, scratch)
        except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
            raise ValueError(f"{path.name} failed. {_COLOUR_CODES.sub('', str(error))}") from error


def _title(path: Path) -> str:
    cells = [cell for cell in notebooks.read(path).cells if cell.cell_type == "markdown"]
    return next(filter(None, (prose.title(cell.source) for cell in cells)), path.stem)


def _link(path: Path, text: str) -> str:
    return f'<a href="{quote(path.stem)}.html">{escape(text)}</a>'


def _write(path: Path, title: str, body: str, links: list[str]) -> None:
    page = _PAGE.format(title=escape(title), body=body, links="".join(links), version=__version__)
    path.write_text(page, encoding="utf-8")


def _cell(cell: Any, pages: Collection[str], assets: Path) -> str:
    if cell.cell_type == "markdown":
        html = prose.render(cell.source, pages, cell.get("attachments"))
        return f'<div class="prose">{html}</div>'
    if cell.cell_type != "code" or not cell.source.strip():
        return ""
    outputs = filter(None, (_output(output, pages, assets) for output in cell.outputs))
    shown = "".join(f'<div class="output">{html}</div>' for html in outputs)
    return f'<pre class="code"><code>{prose.highlight(cell.source)}</code></pre>{shown}'


def _output(output: Any, pages: Collection[str], assets: Path) -> str:
    """The richest form of an output that works with no kernel. A bare widget has none."""
    data = output.get("data", {})
    if data.get("text/html"):
        return _with_local_styles(prose.relink(data["text/html"], pages), assets)
    if script := data.get("application/javascript"):  # BokehJS: megabytes that all pages share
        name = f"{hashlib.sha256(script.encode()).hexdigest()[:16]}.js"
        (assets / name).write_text(script, encoding="utf-8")
        return f'<script src="assets/{name}"></script>'
    if "image/svg+xml" in data:
        return data["image/svg+xml"]
    for mime in ("image/png", "image/jpeg"):
        if mime in data:
            alt = escape(data.get("text/plain", ""))
            return f'<img alt="{alt}" src="data:{mime};base64,{data[mime]}">'
    if text := data.get("text/markdown") or data.get("text/latex"):
        return prose.render(text, pages)
    text = "" if _WIDGET in data else output.get("text") or data.get("text/plain", "")
    return f"<pre>{escape(_COLOUR_CODES.sub('', text))}</pre>" if text.strip() else ""


def _with_local_styles(html: str, assets: Path) -> str:
    """HoloViews links to Panel's style sheets on a CDN even when told to inline. Copy them in."""
    panel = util.find_spec("panel")

    def copy(link: re.Match[str]) -> str:
        installed = Path(panel.origin).parent / "dist" / link[1] if panel and panel.origin else None
        if installed is None or not installed.is_file():
            return link[0]
        name = link[1].replace("/", "-")
        shutil.copyfile(installed, assets / name)
        return f"assets/{name}"

    return _PANEL_STYLE.sub(copy, html)
