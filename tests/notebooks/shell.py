"""Running a notebook's cells in IPython, in a process that is kept warm from one run to the next.

A new kernel spends longer on imports, and on drawing, than a small recording takes to analyse. So
figures are built here but not drawn: only their titles are shown. The browser tests draw them.
"""

import os
import traceback
import warnings

from IPython.core.interactiveshell import InteractiveShell
from IPython.display import display
from IPython.utils.capture import capture_output
from traitlets.config import Config


def _titles(figure, **_):
    frames = figure.traverse(lambda part: getattr(part, "_kit_frame", None))
    return {"text/html": "".join(f"<h6>{frame.title}</h6>" for frame in frames if frame)}


def start(folder, data_dir):
    """A shell with no names in it, working in `folder`."""
    os.chdir(folder)
    os.environ.update(KIT_DATA=str(data_dir), TQDM_DISABLE="1")  # tqdm reads this on import
    import holoviews as hv

    hv.core.Dimensioned._repr_mimebundle_ = _titles
    shell = InteractiveShell.instance(config=Config({"HistoryManager": {"enabled": False}}))
    shell.reset()
    shell.display_formatter.active_types = shell.display_formatter.format_types
    shell.display_trap.hook = lambda value: None if value is None else display(value)
    shell.showtraceback = lambda *args, **kwargs: None
    return shell


def run_cell(shell, source):
    """A cell's outputs, in the form in which a notebook keeps them."""
    with capture_output() as captured:
        result = shell.run_cell(source)
    outputs = [{"data": output.data} for output in captured.outputs]
    streams = {"stdout": captured.stdout, "stderr": captured.stderr}
    outputs += [{"name": name, "text": text} for name, text in streams.items() if text]
    if error := result.error_before_exec or result.error_in_exec:
        told = "".join(traceback.format_exception(error, limit=-4))
        outputs.append({"ename": type(error).__name__, "evalue": told})
    return outputs


def run(cells, folder, data_dir):
    """The cells, with their outputs."""
    shell = start(folder, data_dir)
    with warnings.catch_warnings():
        return [
            cell | {"outputs": run_cell(shell, cell["source"])}
            for cell in cells
            if cell["cell_type"] == "code"
        ]
