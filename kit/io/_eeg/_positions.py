"""Where the electrodes are: by a montage, by the file's own positions, or by their names."""

import os
import re
from contextlib import suppress
from dataclasses import replace
from difflib import get_close_matches
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from kit._core import channels, checks, files
from kit.io import _bids, _names, _relay
from kit.io._source import Choice, Source
from kit.io._tables import _table

# MNE's caps whose names are not those of the 10–05 system, and are more than bare numbers.
_CAPS = (
    *("biosemi128", "biosemi160", "biosemi256", "EGI_256", "GSN-HydroCel-32"),
    *("GSN-HydroCel-65_1.0", "GSN-HydroCel-129", "GSN-HydroCel-256", "GSN-HydroCel-257"),
)
_SOCKET = re.compile(r"[A-H]\d+")
# Systems of axes, as BIDS names them.
_NOSE_ALONG_X = re.compile("CTF|EEGLAB(-HJ)?|4DBti|KitYokogawa|ALS", re.I)
_NOSE_ALONG_Y = re.compile(
    "CapTrak|(Scan)?RAS|ACPC|.*Neuromag.*|ChietiItab|MNI.*|fsaverage.*", re.I
)
_UNKNOWN = np.full(3, np.nan)
_ENOUGH_SITES = 4  # to show which way a cap faces: Cz alone is the same under any turn

Sites = dict[str, np.ndarray]


def _key(name: str) -> str:
    """A name as caps are matched by: ``EEG a01-Ref`` is A1."""
    return re.sub(r"^([A-H])0+(?=\d)", r"\1", _names.bare(channels.tidy(name)).upper())


def _centre(placed: np.ndarray) -> np.ndarray:
    """The centre of the sphere that fits the positions; the origin if they are too few."""
    if len(placed) < 8:
        return np.zeros(3)
    design = np.c_[2 * placed, np.ones(len(placed))]
    solution, _, rank, _ = np.linalg.lstsq(design, (placed**2).sum(axis=1), rcond=1e-6)
    return solution[:3] if rank == 4 else np.zeros(3)


def take_from(info: Any, source: Source) -> None:
    """Give `source` the positions in MNE's `info`, about the centre of the head."""
    xyz = np.array([channel["loc"][:3] for channel in info["chs"]])
    xyz[~xyz.any(axis=1)] = np.nan
    on_scalp = np.isfinite(xyz).all(axis=1) & (np.array(info.get_channel_types()) == "eeg")
    centre = _centre(xyz[on_scalp])
    source.positions = xyz[source.chosen.picks] - centre
    if np.abs(centre).max() > 1e-6:
        source.attrs["head_centre"] = centre.tolist()


def place(source: Source, montage: Any, what: str) -> np.ndarray:
    """Positions (channel, 3), NaN where unknown. The cap's name goes into ``source.attrs``."""
    if montage is not None:
        name, sites = _read(montage)
        source.attrs.pop("head_centre", None)
        source.attrs["montage"] = name
        return _by_montage(source.chosen, name, sites, what)
    if source.electrodes:
        try:
            return _by_sidecar(source, source.electrodes, what)
        except (ValueError, OSError) as error:
            checks.warn(f"{source.electrodes.name} gave no positions: {error}")
    return _by_file_or_name(source, what)


def _by_sidecar(source: Source, table: Path, what: str) -> np.ndarray:
    """Such tables often misstate their axes, so one must agree with what else is known."""
    with checks.holding_warnings():
        usual = _by_file_or_name(replace(source, attrs={}), what)
    with checks.holding_warnings() as remarks:  # which count only if the table is used
        _, sites = _read(table)
    chosen = source.chosen
    xyz = np.array([sites.get(_key(chosen.available[i]), _UNKNOWN) for i in chosen.picks])
    in_both = np.isfinite(xyz + usual).all(axis=1)
    if np.isnan(xyz).all():
        raise ValueError(f"it lacks the file's names, such as {chosen.available[chosen.picks[0]]}.")
    if len(sites) > 4 and np.ptp([z for _, _, z in sites.values()]) < 1e-9:
        raise ValueError("it has one z for all, as a flat plot has.")
    if in_both.any() and not _agree(xyz[in_both], usual[in_both]):
        raise ValueError(
            "it is far from the file's or the names'. If its x points to the nose, set "
            "EEGCoordinateSystem to EEGLAB in _coordsystem.json; if to the right ear, to CapTrak."
        )
    system, landmarks = _frame(table)
    states_its_axes = (
        landmarks or _NOSE_ALONG_X.fullmatch(system) or _NOSE_ALONG_Y.fullmatch(system)
    )
    if not states_its_axes and in_both.sum() < _ENOUGH_SITES:
        remarks.append(
            f"{table.name} states no axes that the kit knows, and x was taken to point right. If "
            "it points to the nose, set EEGCoordinateSystem to EEGLAB in _coordsystem.json."
        )
    for remark in remarks:
        checks.warn(remark)
    source.attrs.pop("head_centre", None)
    source.attrs["montage"] = table.name
    return np.where(np.isfinite(xyz), xyz, usual)


def _agree(first: np.ndarray, second: np.ndarray) -> bool:
    """Whether two sets of (electrode, 3) positions mostly lie in the same directions."""
    lengths = np.linalg.norm(first, axis=1) * np.linalg.norm(second, axis=1)
    return bool(np.median((first * second).sum(axis=1) / lengths) > np.cos(np.radians(30)))


def _by_file_or_name(source: Source, what: str) -> np.ndarray:
    chosen = source.chosen
    stated = source.positions
    if stated is not None and (source.positions_are_final or np.isfinite(stated).all()):
        return stated
    standard = channels.standard_positions()
    xyz = np.array([standard.get(channels.tidy(name), _UNKNOWN) for name in chosen.names])
    if _is_numbered(chosen.available):
        sockets = [_key(chosen.available[i]) for i in chosen.picks]
        n_unplaced = np.isnan(xyz).sum()
        for i, (socket, name) in enumerate(zip(sockets, chosen.names)):
            if _SOCKET.fullmatch(socket) and socket == _key(name):
                xyz[i] = np.nan  # here, C3 is the third socket of bundle C
        has_stated = stated is not None and np.isfinite(stated).any()
        has_lookalikes = np.isnan(xyz).sum() > n_unplaced
        if not has_stated and (cap := _recognise(chosen.available, what, has_lookalikes)):
            source.attrs["montage"] = cap
            xyz = np.array([_built_in(cap).get(key, at) for key, at in zip(sockets, xyz)])
    return xyz if stated is None else np.where(np.isfinite(stated), stated, xyz)


def _is_numbered(names: list[str]) -> bool:
    """Whether a cap numbers its sockets A1, A2, A3, …, so that few names are 10–20 sites."""
    sites = [name for name in names if _names.is_electrode(name)]
    sockets = {_key(name) for name in names if name not in sites} - {"E1", "E2"}  # may be the eyes
    n_sockets = sum(bool(_SOCKET.fullmatch(key)) for key in sockets)
    if n_sockets and all(_SOCKET.fullmatch(_key(name)) for name in sites):
        return n_sockets >= len(sites) / 3
    return n_sockets > len(sites)


def _recognise(names: list[str], what: str, has_lookalikes: bool) -> str | None:
    """The one cap that has these names, give or take a tenth. Warn where 10–20 names mislead."""

    def telling(keys: Any) -> set[str]:
        return {key for key in keys if _SOCKET.fullmatch(key) or key == "CZ"}

    present = telling(map(_key, names))
    caps = {cap: telling(_built_in(cap)) for cap in _CAPS}
    overlap = {cap: len(present & keys) / len(present | keys) for cap, keys in caps.items()}
    best = [cap for cap, share in overlap.items() if 0.9 <= share == max(overlap.values())]
    if len(best) == 1:
        if not best[0].startswith("biosemi"):  # older nets number their electrodes alike
            checks.warn(
                f"{what}: the electrodes were placed by their names as on {best[0]}. Pass montage= "
                "to confirm or change that."
            )
        return best[0]
    if best or has_lookalikes:
        fitting = f"fit both {' and '.join(best)}" if best else "fit none of MNE's caps"
        checks.warn(
            f"{what}: the electrodes are numbered, and their names {fitting}, so they were not "
            "placed. Pass the cap's name, or a file of positions, as montage=."
        )
    return None


def _by_montage(chosen: Choice, name: str, sites: Sites, what: str) -> np.ndarray:
    keys = [_key(channel) for channel in chosen.names]
    if _is_numbered(chosen.available):
        if name in ("biosemi16", "biosemi32", "biosemi64"):  # MNE lists these in socket order
            sites = {f"{'AB'[i // 32]}{i % 32 + 1}": at for i, at in enumerate(sites.values())}
        if _is_numbered(list(sites)):
            keys = [_key(chosen.available[i]) for i in chosen.picks]
    missing = [channel for channel, key in zip(chosen.names, keys) if key not in sites]
    is_other_cap = _is_numbered(chosen.available) != _is_numbered(list(sites))
    if len(missing) == len(keys) or (is_other_cap and len(missing) > len(keys) / 2):
        raise ValueError(
            f"montage={name!r} does not fit {what}: it has {', '.join(list(sites)[:6])}, … and "
            f"lacks {', '.join(missing[:6])}. Choose another, or rename with channels=."
        )
    if missing:
        checks.warn(f"{what}: {name} has no position for {', '.join(missing)}, so they have none.")
    return np.array([sites.get(key, _UNKNOWN) for key in keys])


def _read(montage: Any) -> tuple[str, Sites]:
    """The name and the sites of a built-in montage, a file of positions or MNE's DigMontage."""
    import mne

    if isinstance(montage, mne.channels.DigMontage):
        return "the given montage", _sites(montage)
    if not isinstance(montage, str | os.PathLike):
        raise TypeError(f"montage must be a name, a path or a DigMontage, not {type(montage)}.")
    built_in = {name.lower(): name for name in mne.channels.get_builtin_montages()}
    spelt = str(montage).lower()
    if name := built_in.get(spelt) or built_in.get(spelt.replace("standard_", "colin27_")):
        return name, _built_in(name)
    if not Path(montage).suffix[1:].isalpha():
        near = get_close_matches(str(montage), built_in.values(), 3) or built_in.values()
        raise ValueError(f"montage={montage!r} is no file and no cap. Try {', '.join(near)}.")
    path = files.existing(montage)
    return path.name, _facing_forward(_from_file(path), path)


@cache
def _built_in(name: str) -> Sites:
    import mne

    return _sites(mne.channels.make_standard_montage(name))


def _sites(montage: Any) -> Sites:
    """Positions in metres about the centre of the head, turned by the landmarks if it has any."""
    import mne

    positions = montage.get_positions()
    electrodes = positions["ch_pos"]
    named = {name: at for name, at in electrodes.items() if np.isfinite(at).all() and at.any()}
    if not named:
        raise ValueError("montage holds no position of an electrode.")
    xyz = np.array(list(named.values()))
    if all(positions[landmark] is not None for landmark in ("nasion", "lpa", "rpa")):
        to_head = mne.channels.compute_native_head_t(montage, verbose="error")
        xyz = mne.transforms.apply_trans(to_head, xyz)
    xyz = xyz - _centre(xyz)
    radius = np.median(np.linalg.norm(xyz, axis=1))
    per_metre = next((n for n in (1, 100, 1000) if 0.05 < radius / n < 0.15), None)
    return dict(zip(map(_key, named), xyz / (per_metre or radius / channels.HEAD_RADIUS)))


def _from_file(path: Path) -> Sites:
    import mne

    suffix = path.suffix.lower()
    if suffix in (*_table.SUFFIXES, ".ced") and (sites := _from_table(path)):
        return sites
    readers = {".fif": mne.channels.read_dig_fif, ".bvct": mne.channels.read_dig_captrak}
    try:
        with _relay.listening() as said:
            montage = readers.get(suffix, mne.channels.read_custom_montage)(path)
    except Exception as error:  # MNE's readers fail in many ways on a file of another kind
        raise ValueError(
            f"{path.name} could not be read as positions. Give a table with the columns name, x, "
            f"y and z, or a file for mne.channels.read_custom_montage. MNE said: {error}"
        ) from error
    _relay.pass_on(said, "MNE", path.name, unless="naming conventions")
    return _sites(montage)


def _from_table(path: Path) -> Sites | None:
    """A table with x, y and z; or EEGLAB's, which may have only the polar theta and radius."""
    import mne

    is_ced = path.suffix.lower() == ".ced"
    table = _table.read(path, header="labels" if is_ced else "x", as_text=True)

    def columns(*titles: str) -> np.ndarray:
        places = [table.find(title) for title in titles]
        unknown = np.full(len(table.lines), np.nan)
        return np.array([unknown if i is None else table.numbers(i) for i in places]).T

    xyz = columns("x", "y", "z")
    if is_ced and np.isnan(xyz).all():
        to_the_right, from_vertex = np.radians(columns("theta", "radius") * [1, 180]).T
        across = np.sin(from_vertex)
        xyz = np.c_[across * np.cos(to_the_right), -across * np.sin(to_the_right)]
        xyz = np.c_[xyz, np.cos(from_vertex)]
    elif table.find("z") is None:
        return None
    titles = (table.find(title) for title in ("name", "label", "labels", "channel"))
    names = table.texts(next((i for i in titles if i is not None), 0))
    positions = {name: at for name, at in zip(names, xyz) if name}
    if len(positions) < sum(map(bool, names)):
        raise ValueError(f"{table.name} names an electrode twice. Keep one row for each.")

    system, landmarks = _frame(path)
    sites = _sites(mne.channels.make_dig_montage(positions, *landmarks))
    if landmarks:
        return sites
    return _turned(sites) if is_ced or _NOSE_ALONG_X.fullmatch(system) else sites


def _frame(path: Path) -> tuple[str, list[np.ndarray]]:
    """BIDS's name for the axes of a table of electrodes, and its nasion and ears if it has them."""
    frame = _bids.metadata(path, "coordsystem") if path.name.endswith("_electrodes.tsv") else {}
    system = str(frame.get("EEGCoordinateSystem"))
    with suppress(KeyError, TypeError, ValueError):
        stated = frame["AnatomicalLandmarkCoordinates"]
        nasion, left, right = np.array([stated[name] for name in ("NAS", "LPA", "RPA")], float)
        is_triangle = np.linalg.norm(np.cross(left - nasion, right - nasion)) > 0
        if is_triangle and frame.get("AnatomicalLandmarkCoordinateSystem", system) == system:
            return system, [nasion, left, right]
    return system, []


def _turned(sites: Sites) -> Sites:
    """From x front and y left, as EEGLAB has them, to x right and y front."""
    return {key: np.array([-y, x, z]) for key, (x, y, z) in sites.items()}


def _facing_forward(sites: Sites, path: Path) -> Sites:
    """Turn a file's positions to x right and y front, if its 10–20 sites call for that."""
    turned = _turned(sites)
    standard = {_key(name): at for name, at in channels.standard_positions().items()}
    known = [key for key in sites if key in standard]
    if len(known) < _ENOUGH_SITES or _is_numbered(list(sites)):
        return sites

    def fits(positions: Sites) -> bool:
        return _agree(*(np.array([each[key] for key in known]) for each in (positions, standard)))

    if fits(sites):
        return sites
    if fits(turned):
        checks.warn(f"{path.name} has the nose along x, as EEGLAB does. Its positions were turned.")
        return turned
    checks.warn(
        f"{path.name} puts the 10–20 electrodes far from their usual sites. Its x should point to "
        "the right ear, y to the nose and z up."
    )
    return sites
