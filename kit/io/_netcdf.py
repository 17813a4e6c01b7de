"""Saving results as netCDF.

Format 1: an ordinary netCDF-4 file. The global attribute ``kit_format_version`` holds the version,
and ``kit_layout`` (JSON) what netCDF cannot say: whether a DataArray was saved and its name, the
true value of every attribute that netCDF would change (None, booleans, lists, dicts, arrays), and
the true form of a name with a slash in it, or of text that is not Unicode.

Format 2 is for a list, such as a study, and only for that. The global attribute ``kit_length``
holds its length, and the groups ``0``, ``1``, … each hold an item in format 1.

Format 3 is for a table of claims, or a list that holds one, and only for that. It is format 1 or 2,
in which a table is a Dataset of its verdicts, and ``kit_layout`` holds its `rows`.

A file of any format may end in a checksum, which `_hdf5` describes.
"""

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from xarray.backends import H5NetCDFStore

from kit._core import files
from kit._core.kinds import Result
from kit._core.progress import progress
from kit._studies.mne_input import from_mne
from kit._table import Table
from kit.io import _hdf5

FORMAT_VERSION = 3
# Attributes that xarray would act on, or that HDF5 or the kit keeps for itself.
_RESERVED = re.compile(
    r"coordinates|dtype|scale_factor|add_offset|missing_value|bounds|calendar|_.*|"
    r"|CLASS|NAME|DIMENSION_LIST|REFERENCE_LIST|kit_(format_version|layout|length)"
)
_NOT_UNICODE = re.compile("[\0\ud800-\udfff]")  # as Python holds a file's name in another encoding


def _as_python(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


def _pack(value: Any, name: str) -> Any:
    if isinstance(value, np.ndarray) and value.dtype.kind in "biufU":
        return {"array": value.ravel().tolist(), "dtype": value.dtype.str, "shape": value.shape}
    value = _as_python(value)
    if isinstance(value, tuple):
        return {"tuple": [_pack(item, name) for item in value]}
    if isinstance(value, list):
        return [_pack(item, name) for item in value]
    if isinstance(value, dict):
        return {"dict": [[_pack(k, name), _pack(v, name)] for k, v in value.items()]}
    if value is None or isinstance(value, str | int | float):
        return value
    raise TypeError(
        f"attrs[{name!r}] holds a {type(value).__name__}, which cannot be saved. "
        "Use text, numbers, or lists, tuples, dicts and arrays of them."
    )


def _unpack(value: Any) -> Any:
    if isinstance(value, list):
        return [_unpack(item) for item in value]
    if not isinstance(value, dict):
        return value
    if "array" in value:
        return np.array(value["array"], dtype=value["dtype"]).reshape(value["shape"])
    if "tuple" in value:
        return tuple(_unpack(value["tuple"]))
    return {_unpack(k): _unpack(v) for k, v in value["dict"]}


def _split(attrs: dict[Any, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Give the attrs as netCDF can hold them, and the exact form of those that it changes."""
    plain: dict[str, Any] = {}
    exact = {}
    for name, value in attrs.items():
        packed = _pack(value, name)
        native = type(packed) in (str, float) or (type(packed) is int and abs(packed) < 2**63)
        text = packed if isinstance(packed, str) else json.dumps(packed, ensure_ascii=False)
        reads_as_date = name == "units" and "since" in text
        is_withheld = (
            not text or reads_as_date or _NOT_UNICODE.search(text) or _RESERVED.fullmatch(str(name))
        )
        if is_withheld or not native:
            exact[name] = packed
        if not is_withheld:
            plain[name] = packed if native else text
    return plain, exact


def _spelt_for_netcdf(dataset: xr.Dataset, layout: dict[str, Any]) -> xr.Dataset:
    """Replace the names and text that netCDF cannot hold, and note their true form in `layout`."""
    names = [name for name in {*dataset.variables, *dataset.dims} if isinstance(name, str)]
    spellings = {name: name.replace("/", "%2F") for name in sorted(names) if "/" in name}
    if spellings:
        layout["names"] = {spelling: name for name, spelling in spellings.items()}
        dataset = dataset.rename(spellings)
    for name, item in list(dataset.variables.items()):
        if item.dtype.kind not in "UO":
            continue
        texts = item.values.ravel().tolist()
        if _NOT_UNICODE.search("".join(map(str, texts))):
            layout.setdefault("text", {})[name] = texts
            readable = [_NOT_UNICODE.sub("?", str(text)) for text in texts]
            dataset[name] = (item.dims, np.reshape(readable, item.shape), item.attrs)
    return dataset


def _as_first_spelt(dataset: xr.Dataset, layout: dict[str, Any]) -> xr.Dataset:
    for name, texts in layout.get("text", {}).items():
        item = dataset[name]
        dataset[name] = (item.dims, np.reshape(texts, item.shape), item.attrs)
    return dataset.rename(layout["names"]) if "names" in layout else dataset


def _encoded(result: Any) -> xr.Dataset:
    """One result, as it is written."""
    layout: dict[str, Any] = {"attrs": {}}
    if isinstance(result, xr.DataArray):
        name = result.name
        variable = name if isinstance(name, str) and name not in result.coords else "values"
        layout["array"] = {"variable": variable, "name": _pack(name, "name")}
        dataset = result.to_dataset(name=variable)
    elif isinstance(result, xr.Dataset):
        dataset = result
    elif isinstance(result, Table):
        layout["rows"] = _pack(result.rows, "rows")
        verdicts = np.array([row["verdict"] for row in result.rows.values()], str)
        claims = np.array(list(result.rows), str)
        dataset = xr.Dataset({"verdict": ("claim", verdicts)}, {"claim": claims}, result.attrs)
    else:
        raise TypeError(
            "result must be an xarray Dataset or DataArray, a table of claims, or a list of them; "
            f"not {type(result).__name__}. Save another table with kit.to_csv."
        )
    dataset = dataset.copy().drop_encoding()
    dataset = _spelt_for_netcdf(dataset, layout)
    # netCDF lists coordinates between spaces.
    layout["coords"] = [name for name in dataset.coords if re.search(r"\s", str(name))]
    dataset = dataset.reset_coords(set(layout["coords"]) - set(dataset.dims))
    for name, item in dataset.variables.items():
        item.attrs, layout["attrs"][name] = _split(item.attrs)
    dataset.attrs, layout["global"] = _split(dataset.attrs)
    dataset.attrs.update(kit_format_version=1, kit_layout=json.dumps(layout))
    return dataset


def save(result: Result | Table | Sequence[Result | Table], path: files.PathLike) -> None:
    """Write a result, recording or study as netCDF. A failed write leaves the old file whole.

    Parameters
    ----------
    result : Dataset, DataArray, kit.claims.Table, or a list of them
        Its attrs may hold text, numbers, None, and lists, tuples, dicts and arrays of them.
    path : path
        By custom it ends in ``.nc``. Plain ``xarray.open_dataset`` opens it, or for a list
        ``xarray.open_groups``.

    Raises
    ------
    OSError
        If the disk is full, or the file may not be written.

    Examples
    --------
    >>> chain = kit.markov.fit("ABABBA")
    >>> kit.save(chain, "chain.nc")
    >>> kit.load("chain.nc").identical(chain)
    True
    """
    import h5netcdf  # with HDF5 it takes 12 MB, which most notebooks never need

    result = from_mne(result)
    if isinstance(result, list | tuple):
        root = xr.Dataset(attrs={"kit_format_version": 2, "kit_length": len(result)})
        items = [_encoded(item) for item in result]
    else:
        root = _encoded(result)
        items = []
    if any(isinstance(item, Table) for item in (result if items else [result])):
        root.attrs["kit_format_version"] = 3
    with _hdf5.writing(path) as file, h5netcdf.File(file, "w") as netcdf:
        root.dump_to_store(H5NetCDFStore(netcdf, mode="w"))
        for i, item in enumerate(progress(items, "Saving")):
            if file.error is None:
                item.dump_to_store(H5NetCDFStore(netcdf.create_group(str(i)), mode="w"))


def _read(group: Any) -> xr.Dataset:
    dataset = xr.open_dataset(H5NetCDFStore(group, mode="r"), decode_timedelta=False).load()
    dataset.set_close(None)
    return dataset


def _decoded(dataset: xr.Dataset) -> Any:
    del dataset.attrs["kit_format_version"]
    layout = json.loads(dataset.attrs.pop("kit_layout"))
    dataset = dataset.drop_encoding().set_coords(layout.get("coords", []))
    holders: list[tuple[Any, Any]] = [(dataset, layout["global"])]
    holders += [(dataset.variables[name], exact) for name, exact in layout["attrs"].items()]
    for item, exact in holders:
        item.attrs = {name: _as_python(value) for name, value in item.attrs.items()}
        item.attrs.update({name: _unpack(value) for name, value in exact.items()})
    dataset = _as_first_spelt(dataset, layout)
    if "rows" in layout:
        table = Table(None)
        table.attrs = dataset.attrs
        table.rows = _unpack(layout["rows"])
        return table
    if "array" not in layout:
        return dataset
    array = dataset[layout["array"]["variable"]]
    array.name = _unpack(layout["array"]["name"])
    return array


def load(path: files.PathLike) -> Any:
    """Read a file that `save` wrote.

    Parameters
    ----------
    path : path
        A netCDF file from this version of the kit, or from an earlier one.

    Returns
    -------
    Dataset, DataArray, kit.claims.Table, or a list of them
        Identical to what was saved, and wholly in memory.

    Raises
    ------
    ValueError
        If the file is of another kind, or its checksum shows that it is damaged.

    Examples
    --------
    >>> kit.save(kit.sequences.make("ABBA"), "sequence.nc")
    >>> kit.sequences.text(kit.load("sequence.nc"))
    'ABBA'
    """
    import h5netcdf

    path = files.existing(path)
    try:
        if path.is_file():
            _hdf5.check(path)
        with h5netcdf.File(path, "r", decode_vlen_strings=True, phony_dims="access") as netcdf:
            return _content(netcdf, path)
    except (OSError, KeyError, RuntimeError) as error:
        raise ValueError(f"{path.name} is not a netCDF file, or is cut off ({error}).") from error


def _content(netcdf: Any, path: Path) -> Any:
    root = _read(netcdf)
    version = root.attrs.get("kit_format_version")
    if version is None:
        raise ValueError(f"{path.name} was not written by kit.save. Use xarray.open_dataset.")
    if version > FORMAT_VERSION:
        raise ValueError(
            f"{path.name} has format {version}, and this kit reads up to {FORMAT_VERSION}. "
            "Upgrade the kit."
        )
    if version == 1 or (version == 3 and "kit_length" not in root.attrs):
        return _decoded(root)
    items = progress(range(root.attrs["kit_length"]), "Loading")
    return [_decoded(_read(netcdf[str(i)])) for i in items]
