"""A paper's claims as a PNG, drawn by Chromium from a page on disk."""

import io
import tempfile
from pathlib import Path
from typing import Any

import holoviews as hv
from bokeh.embed import file_html
from bokeh.resources import INLINE
from PIL import Image, ImageChops, ImageOps

import kit
from benchmarks import _lab


def trimmed(screenshot: bytes) -> Image.Image:
    """A screenshot with an even, narrow margin."""
    picture = Image.open(io.BytesIO(screenshot)).convert("RGB")
    return ImageOps.expand(picture.crop(ImageChops.invert(picture).getbbox()), 6, "white")


def draw(rows: dict[str, Any], title: str, path: Path) -> None:
    from playwright.sync_api import sync_playwright

    if not _lab.chromium():
        raise SystemExit(f"{path.name} needs Chromium, on the PATH or named by KIT_CHROMIUM.")
    table = kit.claims.Table(None)
    table.rows = rows
    plot = hv.render(kit.plot.verdicts(table, title, width=820), backend="bokeh")
    plot.sizing_mode = None
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        source = Path(folder) / "claims.html"
        source.write_text(file_html(plot, INLINE), encoding="utf-8")
        browser = playwright.chromium.launch(
            executable_path=_lab.chromium(), args=["--disable-gpu"]
        )
        page = browser.new_page(viewport={"width": 900, "height": 300}, offline=True)
        page.goto(source.as_uri())
        page.wait_for_function("window.Bokeh?.documents[0]?.is_idle")
        picture = trimmed(page.screenshot(full_page=True))
        browser.close()
    picture.save(path, optimize=True)
