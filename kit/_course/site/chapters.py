"""A notebook as a page: executed, and with outputs that need no kernel and no network."""

import hashlib
import re
import shutil
import tempfile
from importlib import util
from pathlib import Path
from typing import Any

import nbformat
from docutils import nodes
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError

from kit._course import notebooks
from kit._course.site import equations

_WIDGET = "application/vnd.jupyter.widget-view+json"
_PICTURES = ("image/svg+xml", "image/png", "image/jpeg", "image/gif")
_COLOUR_CODES = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")
_PANEL_STYLE = re.compile(r"https://cdn\.holoviz\.org/panel/[^/]+/dist/((?:[\w-]+/)*[\w.-]+\.css)")
_FENCED = re.compile(r"^ *(```|~~~).*?^ *\1", re.M | re.S)
_HEADING = re.compile(r"^ {0,3}#{1,6} +\S|\S *\n {0,3}=+ *$", re.M)


def write(path: Path, pages: Path, html: Path) -> None:
    """Execute a notebook into `pages`. The scripts and styles of its figures go into `html`."""
    notebook = _run(path)
    # Saved widgets would have MyST-NB load their scripts from a CDN.
    notebook.metadata = {"language_info": notebook.metadata.language_info}
    assets = html / "assets"
    assets.mkdir(parents=True, exist_ok=True)
    prose = [cell for cell in notebook.cells if cell.cell_type == "markdown"]
    if not any(_HEADING.search(_FENCED.sub("", cell.source)) for cell in prose):
        notebook.cells.insert(0, nbformat.v4.new_markdown_cell(f"# {path.stem}"))
    for cell in prose:
        cell.source = equations.lift(_with_attachments(cell))
    for cell in notebook.cells:
        if cell.cell_type == "code":
            _fold(cell)
            cell.outputs = _still_outputs(cell.outputs, assets)
    notebook.nbformat_minor = nbformat.v4.nbformat_minor
    for number, cell in enumerate(notebook.cells):  # which an older notebook's cells lack
        cell.id = str(number)
    nbformat.write(notebook, pages / path.name)


def under_one_title(app: Any, tree: nodes.document) -> None:
    """Put a page's later top-level headings under its first, or the sidebar would list each."""
    sections = [node for node in tree.children if isinstance(node, nodes.section)]
    for later in sections[1:]:
        tree.remove(later)
        sections[0].append(later)


def _run(path: Path) -> Any:
    """Execute in a scratch copy of the notebook's folder: it may read there, and leaves nothing."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        for beside in path.parent.iterdir():
            if beside.is_file():
                shutil.copyfile(beside, Path(scratch, beside.name))
        try:
            return notebooks.execute(path, scratch)
        except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
            raise ValueError(f"{path.name} failed. {without_colours(str(error))}") from error


def without_colours(text: str) -> str:
    return _COLOUR_CODES.sub("", text)


def _with_attachments(cell: Any) -> str:
    """A markdown cell's text, with the pictures that were pasted into it."""
    text = cell.source
    for name, bundle in cell.pop("attachments", {}).items():
        for mime, data in bundle.items():
            text = text.replace(f"attachment:{name}", f"data:{mime};base64,{''.join(data.split())}")
    return text


def _fold(cell: Any) -> None:
    """Fold the code that JupyterLab folds, under the comment that opens it."""
    if not cell.metadata.get("jupyter", {}).get("source_hidden"):
        return
    comment = re.match(r"\s*#+ *(\S.*)", cell.source)
    label = comment[1] if comment else "Code"
    cell.metadata.tags = sorted({*cell.metadata.get("tags", []), "hide-input"})
    cell.metadata.mystnb = {"code_prompt_show": label, "code_prompt_hide": label}


def _still_outputs(outputs: list[Any], assets: Path) -> list[Any]:
    for output in outputs:
        if "data" in output:
            output.data = _still_form(output.data, assets)
    return [output for output in outputs if output.get("data") != {}]


def _still_form(data: dict[str, Any], assets: Path) -> dict[str, Any]:
    """The richest form of an output that works with no kernel. A bare widget has none."""
    if data.get("text/html"):
        return {"text/html": _with_local_styles(data["text/html"], assets)}
    if script := data.get("application/javascript"):  # BokehJS: megabytes that all pages share
        name = f"{hashlib.sha256(script.encode()).hexdigest()[:16]}.js"
        (assets / name).write_text(script, encoding="utf-8")
        return {"text/html": f'<script src="assets/{name}"></script>'}
    for mime in _PICTURES:
        if mime in data:
            return {mime: data[mime]}
    if text := data.get("text/markdown") or data.get("text/latex"):
        return {"text/markdown": equations.lift(text)}
    if _WIDGET in data or not data.get("text/plain", "").strip():
        return {}
    return {"text/plain": data["text/plain"]}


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
