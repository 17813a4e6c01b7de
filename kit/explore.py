"""Explorers: controls that redraw figures in place."""

import inspect
import warnings
from collections.abc import Callable, Mapping
from functools import lru_cache
from pathlib import Path, PureWindowsPath
from typing import Any

import holoviews as hv
import ipywidgets as widgets
from IPython.display import display

from kit._core import files
from kit._core.checks import KitWarning
from kit.plot import _page
from kit.plot._style import escaped, notice

__all__ = ["show", "upload"]


def _control(name: str, described: Any, default: Any) -> Any:
    label, choices = (
        described if isinstance(described, tuple) else (name.replace("_", " "), described)
    )
    look = {
        "style": {"description_width": "130px"},
        "layout": {"width": "370px"},
        "description": label,
    }
    if isinstance(choices, bool):
        return widgets.Checkbox(choices if default is None else default, **look)
    if isinstance(choices, str):
        return widgets.Text(choices, continuous_update=False, **look)
    if isinstance(choices, Mapping):
        options = [(str(key), value) for key, value in choices.items()]
    else:
        values = [value.item() if hasattr(value, "item") else value for value in choices]
        options = [(f"{v:g}" if isinstance(v, float) else str(v), v) for v in values]
    if not options:
        raise ValueError(f"The control {name!r} has no choices.")
    values = [value for _, value in options]
    if any(value is None for value in values):  # ipywidgets takes None for "nothing chosen"
        raise ValueError(f"The control {name!r} cannot offer None. Use a word, such as 'none'.")
    look["index"] = values.index(default) if default in values else 0
    if any(isinstance(value, int | float) and not isinstance(value, bool) for value in values):
        return widgets.SelectionSlider(options=options, continuous_update=False, **look)
    return widgets.Dropdown(options=options, **look)


class _Explorer:
    """The controls, the panels that depend on them, and a stream into each figure."""

    def __init__(
        self, panels: tuple[Callable[..., Any], ...], controls: dict[str, Any], columns: int | None
    ) -> None:
        taken = [inspect.signature(panel).parameters for panel in panels]
        if unused := [name for name in controls if not any(name in own for own in taken)]:
            raise ValueError(f"No panel has an argument called {unused[0]!r}.")
        defaults = {
            n: p.default
            for own in reversed(taken)
            for n, p in own.items()
            if p.default is not p.empty
        }
        self.controls = {
            name: _control(name, how, defaults.get(name)) for name, how in controls.items()
        }
        self.panels = [
            (self._remembering(panel), [n for n in own if n in controls])
            for panel, own in zip(panels, taken)
        ]
        self.status, self.caption, self.redraws = widgets.HTML(), widgets.HTML(), 0
        self.rooms: list[int] = []
        self.counts = [0] * len(panels)  # of each panel's figures
        figures, self.caption.value = self._compute()
        self.shown = figures
        # The first frame settles each figure's share of the page, so that none jumps about later.
        self.rooms, self.columns = _page.share(figures, columns)
        self.pipes = [hv.streams.Pipe(data=one) for one in map(_page.fitted, self.rooms, figures)]
        self._say("ready", "&nbsp;")
        for control in self.controls.values():
            control.observe(self._redraw, "value")

    @staticmethod
    def _remembering(panel: Callable[..., Any]) -> Callable[..., tuple[list[Any], str]]:
        @lru_cache(maxsize=32)
        def run(**settings: Any) -> tuple[list[Any], str]:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", KitWarning)
                made = panel(**settings)
            items = made if isinstance(made, tuple) else (made,)
            text = "".join(f"<div>{escaped(item)}</div>" for item in items if isinstance(item, str))
            notes = "".join(map(notice, dict.fromkeys(str(one.message) for one in caught)))
            figures = [item for item in items if not isinstance(item, str)]
            return _page.flattened(figures), text + notes

        return run

    @property
    def settings(self) -> dict[str, Any]:
        return {name: control.value for name, control in self.controls.items()}

    def _compute(self) -> tuple[list[Any], str]:
        made = []
        for i, (panel, names) in enumerate(self.panels):
            with _page.expecting(self.rooms[sum(self.counts[:i]) :]):
                made.append(panel(**{name: self.settings[name] for name in names}))
        self.counts = [len(figures) for figures, _ in made]
        text = "".join(text for _, text in made)
        return [
            one for figures, _ in made for one in figures
        ], f'<div style="line-height:1.5">{text}</div>'

    def _say(self, state: str, text: str) -> None:
        marks = f'class="kit-status" data-state="{state}" data-redraws="{self.redraws}"'
        self.status.value = f'<div {marks} style="line-height:1.4">{text}</div>'

    def _draw(self, figures: list[Any]) -> None:
        """Rewrite the kit's own figures in place, and send any other through its stream."""
        from panel.io.notebook import push_on_root

        roots = set()
        # If drawing fails half way, no figure may be taken for up to date the next time.
        before, self.shown = self.shown, [None] * len(self.pipes)
        for pipe, room, new, old in zip(self.pipes, self.rooms, figures, before, strict=True):
            if new is old:
                continue
            drawn = pipe.data._kit_frame.plots if hasattr(pipe.data, "_kit_frame") else []
            frame = _page.frame_in(room, new)
            if drawn and frame is not None and frame.redraw(drawn[0]):
                roots.add(drawn[0].root.ref["id"])
            else:
                pipe.send(_page.fitted(room, new))
        self.shown = figures
        for root in roots:
            push_on_root(root)

    def _redraw(self, _: Any) -> None:
        self._say("busy", "<i>Computing…</i>")
        self.redraws += 1
        try:
            figures, self.caption.value = self._compute()
            self._draw(figures)
        except Exception as error:  # in a callback nothing else would show it
            cause = (
                "" if isinstance(error, ValueError | MemoryError) else f"{type(error).__name__}: "
            )
            self._say(
                "error", notice(f"{cause}{error} The figures show the last setting that worked.")
            )
        else:
            self._say("ready", "&nbsp;")

    def tapped(self, handler: Callable[..., Mapping[str, Any]], x: float, y: float) -> None:
        wanted = inspect.signature(handler).parameters
        for name, value in handler(
            x, y, **{n: v for n, v in self.settings.items() if n in wanted}
        ).items():
            self.controls[name].value = value


def show(
    *panels: Callable[..., Any],
    columns: int | None = None,
    play: str | None = None,
    on_tap: Callable[..., Mapping[str, Any]] | None = None,
    **controls: Any,
) -> None:
    """Show controls above figures that follow them.

    Parameters
    ----------
    *panels : callable
        Each takes some of the controls as arguments, whose defaults are the starting values. It
        returns a figure from `kit.plot`, a line of text, or a tuple of those, of the same kinds
        every time. It runs again only for settings that it has not seen. An error in it shows as a
        message, until the next setting that works.
    columns : int, optional
        Figures in a row; by default all that fit. They share the width of the page.
    play : str, optional
        The name of a slider to give a play button.
    on_tap : callable, optional
        Called as ``on_tap(x, y, **controls)`` for a click on the first figure. It returns
        ``{control: new value}``.
    **controls
        For each, its choices or ``(label, choices)``. Numbers make a slider, other lists and dicts
        a menu, a bool a tick box, and a string a text field.
    """
    explorer = _Explorer(panels, controls, columns)
    shown = list(explorer.controls.values())
    if play is not None:
        slider = explorer.controls[play]
        shown.append(widgets.Play(value=slider.index, max=len(slider.options) - 1, interval=600))
        widgets.link((shown[-1], "value"), (slider, "index"))
    figures = [
        hv.DynamicMap(lambda data: data, streams=[pipe], cache_size=1) for pipe in explorer.pipes
    ]
    if on_tap is not None:
        explorer.pipes[0].data._kit_frame.on_tap = lambda at: explorer.tapped(on_tap, at.x, at.y)
    box = widgets.VBox(
        [widgets.HBox(shown, layout={"flex_flow": "row wrap"}), explorer.caption, explorer.status]
    )
    box.add_class("kit-explorer")
    # A page with no kernel shows this in place of the controls, above the first frame.
    settings = "; ".join(
        f"{c.description}: {getattr(c, 'label', c.value)}" for c in explorer.controls.values()
    )
    still = f"<p><i>Live controls in JupyterLab. Shown here with {escaped(settings)}.</i></p>"
    display({**box._repr_mimebundle_(), "text/html": still + explorer.caption.value}, raw=True)
    display(_page.grid(figures, explorer.columns))


def upload(folder: files.PathLike) -> None:
    """Show a button that copies files from the reader's computer into `folder`."""
    button, status = widgets.FileUpload(multiple=True), widgets.HTML()

    def store(change: Any) -> None:
        try:
            Path(folder).mkdir(parents=True, exist_ok=True)
            for item in change["new"]:
                # Only the last part of a name counts, whichever kind of slash it has.
                with files.replacing(Path(folder, PureWindowsPath(item["name"]).name)) as scratch:
                    scratch.write_bytes(item["content"])
        except OSError as error:
            status.value = notice(f"The upload could not be saved: {error}")
        else:
            names = ", ".join(item["name"] for item in change["new"])
            status.value = f"Saved {escaped(names)}. Now run all cells again."

    button.observe(store, "value")
    still = "<p><i>In JupyterLab there is an upload button here.</i></p>"
    display({**widgets.HBox([button, status])._repr_mimebundle_(), "text/html": still}, raw=True)
