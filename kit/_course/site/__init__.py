"""The static site: the executed chapters, the manual and the reference, built with Sphinx.

It needs no kernel, no server and no network.
"""

import io
import os
import shutil
import sys
import tempfile
from functools import partial
from pathlib import Path

from sphinx.application import Sphinx
from sphinx.errors import SphinxError
from sphinx.util.docutils import docutils_namespace, patch_docutils

from kit._course import notebooks
from kit._course.site import chapters, equations, links, manual, reference
from kit._version import __version__

_NAME = "Neurodynamics Kit"
_OWN_PAGES = ("index", "search", "genindex")
_SETTINGS = {
    "project": _NAME,
    "release": __version__,
    "extensions": [
        "myst_nb",
        "sphinx.ext.autodoc",
        "sphinx.ext.autosummary",
        "sphinx.ext.githubpages",
        "sphinx.ext.napoleon",
    ],
    "smartquotes": False,  # they would turn --notebooks into a dash
    # Markdown is read as JupyterLab and GitHub read it, and `links` resolves its links.
    "myst_all_links_external": True,
    "myst_disable_syntax": ["myst_block_break", "myst_line_comment", "myst_role", "myst_target"],
    "myst_enable_extensions": ["gfm_autolink", "strikethrough"],
    "suppress_warnings": ["myst.header", "myst.strikethrough", "misc.highlighting_failure"],
    "nb_execution_mode": "off",
    "nb_merge_streams": True,
    "nb_render_markdown_format": "myst",
    "html_theme": "furo",
    "html_title": f"{_NAME} {__version__}",
    "html_static_path": [str(Path(__file__).with_name("site.css"))],
    "html_css_files": ["site.css"],
    "html_copy_source": False,
    "html_domain_indices": False,
    "html_show_copyright": False,
    "html_show_search_summary": False,  # it fetches pages, which a browser refuses on a disk
    **reference.SETTINGS,
}


def build(folder: Path, source: Path | None = None) -> Path:
    """Execute the kit's notebooks, or those in `source`, into `folder`. Gives the index page.

    The site is made elsewhere and then copied in: a failed build changes no file in `folder`, and
    a good one removes none.
    """
    paths = notebooks.notebook_paths(source)
    for path in paths:  # learn of a mistake now, and not after the long run
        notebooks.read(path)
        if path.stem.lower() in _OWN_PAGES:
            raise ValueError(f"The site has its own {path.stem}.html. Rename {path.name}.")
    if folder.is_file():
        raise NotADirectoryError(f"{folder} is a file. Give a folder for the site.")
    folder.mkdir(parents=True, exist_ok=True)

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        pages, html = (Path(scratch).resolve() / name for name in ("pages", "html"))
        pages.mkdir()
        for path in paths:
            print(f"Running {path.name}", flush=True)
            chapters.write(path, pages, html)
        print("Writing the pages", flush=True)
        contents = {"Course": [path.stem for path in paths], **manual.write(pages)}
        contents["Reference"] += reference.write(pages)
        manual.write_index(pages, contents)
        _run_sphinx(pages, html, links.Site(paths))
        _copy_into(folder, html)
    return folder / "index.html"


def _run_sphinx(pages: Path, html: Path, site: links.Site) -> None:
    complaints = io.StringIO()
    try:
        with patch_docutils(), docutils_namespace():
            app = Sphinx(
                srcdir=pages,
                confdir=None,
                outdir=html,
                doctreedir=pages.with_name("doctrees"),
                buildername="html",
                confoverrides=dict(_SETTINGS),
                status=None,
                warning=complaints,
            )
            app.connect(
                "autodoc-process-docstring", reference.as_rst, priority=600
            )  # after Napoleon
            # Before Sphinx gathers each page's pictures and headings, which it does at 500.
            resolve = partial(links.resolve, site)
            for step in (chapters.under_one_title, links.add_anchors, resolve, equations.draw):
                app.connect("doctree-read", step, priority=400)
            app.build()
    except SphinxError as error:
        raise ValueError(f"Sphinx could not write the pages. {error}") from error
    finally:
        said = chapters.without_colours(complaints.getvalue())
        sys.stderr.write(said.replace(f"{pages}{os.sep}", ""))


def _copy_into(folder: Path, html: Path) -> None:
    """Contents only: `shutil.copytree` would also change who may read `folder`."""
    for path in filter(Path.is_file, html.rglob("*")):
        target = folder / path.relative_to(html)
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, target)
