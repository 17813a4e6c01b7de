"""In JupyterLab, with no network, every plot is drawn and every control changes its plot."""

import nbformat
import pytest

from benchmarks import _lab

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("chromium")]


def wait_for_change(page, cell, before):
    page.wait_for_function(
        f"([cell, before]) => ({_lab.PIXELS})(cell)[1] !== before[1]",
        arg=[cell.element_handle(), before],
        polling=100,
        timeout=30_000,
    )


@pytest.mark.real
@pytest.mark.parametrize("path", _lab.NOTEBOOKS, ids=lambda path: path.stem)
def test_every_control_redraws(path, tmp_path):
    expected = sum(c.source.count("kit.explore.show(") for c in nbformat.read(path, 4).cells)
    with _lab.run_all(path, tmp_path) as (page, problems):
        assert page.locator('[data-mime-type$="jupyter.stderr"]').all_inner_texts() == []
        found = 0
        for cell, controls in _lab.explorers(page):
            found += 1
            assert controls
            for control in controls:
                before = cell.evaluate(_lab.PIXELS)
                assert _lab.move(page, control) is not None
                assert cell.locator(".kit-status").get_attribute("data-state") == "ready"
                wait_for_change(page, cell, before)
                assert cell.evaluate(_lab.PIXELS)[0] == before[0], "it was not redrawn in place"
                _lab.move(page, control, back=True)
        assert found == expected > 0
        plots = page.locator(".jp-CodeCell", has_not_text="plot.setup()").locator(_lab.PLOTS).all()
        assert len(plots) > found
        for plot in plots:
            assert plot.evaluate(_lab.PIXELS)[0] > 0, "a plot is blank"
        assert problems == []


def test_errors_clicks_play_and_upload(tmp_path):
    cells = [
        "import kit\nkit.plot.setup()\neeg = kit.simulate.background(4)",
        "def panel(window=1.0):\n"
        "    return kit.plot.lines(kit.blankets.fit(eeg, 0.1, window)['size'].sel(channel='Cz'))\n"
        "kit.explore.show(panel, window=[0.5, 1.0, 99.0])",
        "def marker(at=0):\n"
        "    return kit.plot.lines(eeg[0], at=at)\n"
        "kit.explore.show(marker, at=range(5), on_tap=lambda x, y: {'at': round(x)}, play='at')",
        "kit.explore.upload('uploads')",
    ]
    (tmp_path / "source").mkdir()
    path = tmp_path / "source" / "try.ipynb"
    kernel = nbformat.read(_lab.NOTEBOOKS[0], 4).metadata
    nbformat.write(
        nbformat.v4.new_notebook(
            cells=list(map(nbformat.v4.new_code_cell, cells)), metadata=kernel
        ),
        path,
    )
    with _lab.run_all(path, tmp_path) as (page, problems):
        (first, (window,)), (second, (slider,)) = _lab.explorers(page)
        _lab.move(page, window)
        assert "window=99 s is longer than" in first.locator(".kit-status").inner_text()
        _lab.move(page, window, back=True)
        assert first.locator(".kit-status").get_attribute("data-state") == "ready"

        second.locator(".bk-events").click()  # the middle of 0 to 4 s
        slider.locator(".widget-readout", has_text="2").wait_for()
        second.locator(".widget-play button").first.click()
        slider.locator(".widget-readout", has_text="4").wait_for()

        with page.expect_file_chooser() as chooser:
            page.locator("button.widget-upload").click()
        chooser.value.set_files({"name": "me.csv", "mimeType": "text/csv", "buffer": b"1,2\n"})
        page.get_by_text("Saved me.csv").wait_for()
        assert (tmp_path / "uploads" / "me.csv").read_bytes() == b"1,2\n"
        assert problems == []
