"""Pictures of the brain, through nilearn."""

import gc
import io
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

_INCHES = 9


def _sheet(volumes: Any, title: str, names: Sequence[str] | None, label: str, inches: float) -> Any:
    """The Matplotlib figure, at this width."""
    import matplotlib.pyplot as plt
    import nibabel
    from matplotlib.text import Text
    from nilearn import datasets, image, plotting

    # nilearn's own way to a coarser template takes a second, and over 100 MB.
    template: Any = nibabel.load(datasets.MNI152_FILE_PATH)
    n, background = volumes.shape[3], template.slicer[::3, ::3, ::3]
    top, rows = float(np.abs(np.asarray(volumes.dataobj)).max()), -(-n // 2)
    with plt.ioff():
        page, panels = plt.subplots(rows, 2, figsize=(_INCHES, 1.55 * rows + 0.4), squeeze=False)
    page.subplots_adjust(0.01, 0.01, 0.89, 1 - 0.55 / page.get_figheight(), 0.05, 0.2)
    for panel in panels.flat:
        panel.set_axis_off()
    for i, (volume, panel) in enumerate(zip(image.iter_img(volumes), panels.flat)):
        options = {"vmax": top, "symmetric_cbar": True, "colorbar": False, "black_bg": False}
        plotting.plot_stat_map(
            volume,
            background,
            (-4, -22, 18),
            axes=panel,
            cmap="RdBu_r",
            draw_cross=False,
            annotate=i == 0,
            resampling_interpolation="nearest",
            **options,
        )
        panel.set_title(names[i] if names else f"CAP {i}", fontsize=10, pad=1)
    scale = plt.cm.ScalarMappable(plt.Normalize(-top, top), "RdBu_r")
    page.colorbar(scale, page.add_axes((0.91, 0.25, 0.015, 0.5)), label=label)
    page.suptitle(title, x=0.01, ha="left", fontsize=11, weight="bold")
    plt.close(page)
    page.set_size_inches(page.get_size_inches() * inches / _INCHES)
    for text in page.findobj(Text):
        text.set_fontsize(float(text.get_fontsize()) * inches / _INCHES)
    return page


def brain(
    volumes: Any, title: str = "", *, names: Sequence[str] | None = None, label: str = ""
) -> Any:
    """Draw each volume of a 4-D image in three slices, two volumes to a row, on one signed scale.

    Parameters
    ----------
    volumes : image
        As from `kit.caps.to_image`, in MNI space.
    label : str
        Of the colour bar.

    Returns
    -------
    IPython.display.Image
    """
    from IPython.display import Image

    sheet = partial(_sheet, volumes, title, names, label)
    picture = io.BytesIO()
    sheet(_INCHES).savefig(picture, format="png", dpi=90)
    gc.collect()  # the figure holds several copies of each volume, in cycles
    shown: Any = Image(picture.getvalue(), alt=title)
    shown._kit_sheet = sheet
    return shown
