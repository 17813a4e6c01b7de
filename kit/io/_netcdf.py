"""Saving results as netCDF.

Format 1: an ordinary netCDF-4 file. The global attribute ``kit_format_version`` holds the version,
and ``kit_layout`` (JSON) what netCDF cannot say: whether a DataArray was saved and its name, and
the true value of every attribute that netCDF would change (None, booleans, lists, dicts, arrays).
"""

import json
from typing import Any

import numpy as np
import xarray as xr

from kit._core import files

FORMAT_VERSION = 1
# Attributes that xarray would act on when it reads the file.
_RESERVED = ("coordinates", "dtype", "scale_factor", "add_offset", "missing_value", "_FillValue")


def _pack(value: Any, name: str) -> Any:
    if isinstance(value, np.ndarray) and value.dtype.kind in "biufU":
        return {"array": value.ravel().tolist(), "dtype": value.dtype.str, "shape": value.shape}
    if isinstance(value, np.generic):
        value = value.item()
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
        if not native or name in _RESERVED or packed == "":
            exact[name] = packed
        if name not in _RESERVED and packed != "":
            plain[name] = packed if native else json.dumps(packed, ensure_ascii=False)
    return plain, exact


def save(result: xr.Dataset | xr.DataArray, path: files.PathLike) -> None:
    """Write a result, recording or sequence as netCDF. A failed write leaves the old file whole.

    Parameters
    ----------
    result : Dataset or DataArray
    path : path
        By custom it ends in ``.nc``. Plain ``xarray.open_dataset`` opens it.
    """
    layout: dict[str, Any] = {"attrs": {}}
    if isinstance(result, xr.DataArray):
        name = result.name
        variable = name if isinstance(name, str) and name not in result.coords else "values"
        layout["array"] = {"variable": variable, "name": _pack(name, "name")}
        dataset = result.to_dataset(name=variable)
    elif isinstance(result, xr.Dataset):
        dataset = result
    else:
        raise TypeError(
            f"result must be an xarray Dataset or DataArray, not {type(result).__name__}. "
            "Save the items of a list one by one, and a table with kit.to_csv."
        )
    dataset = dataset.copy().drop_encoding()
    for name, item in dataset.variables.items():
        item.attrs, layout["attrs"][name] = _split(item.attrs)
    dataset.attrs, layout["global"] = _split(dataset.attrs)
    dataset.attrs.update(kit_format_version=FORMAT_VERSION, kit_layout=json.dumps(layout))
    with files.replacing(path) as scratch:
        dataset.to_netcdf(scratch, engine="h5netcdf")


def load(path: files.PathLike) -> Any:
    """Read a file that `save` wrote.

    Returns
    -------
    Dataset or DataArray
        Identical to what was saved, and wholly in memory.
    """
    path = files.existing(path)
    try:
        dataset = xr.load_dataset(path, engine="h5netcdf", decode_timedelta=False)
    except (OSError, ValueError, KeyError) as error:
        raise ValueError(f"{path.name} is not a netCDF file, or is cut off ({error}).") from error
    version = dataset.attrs.pop("kit_format_version", None)
    if version is None:
        raise ValueError(f"{path.name} was not written by kit.save. Use xarray.open_dataset.")
    if version > FORMAT_VERSION:
        raise ValueError(
            f"{path.name} has format {version}, and this kit reads up to {FORMAT_VERSION}. "
            "Upgrade the kit."
        )
    layout = json.loads(dataset.attrs.pop("kit_layout"))
    dataset = dataset.drop_encoding()
    holders: list[tuple[Any, Any]] = [(dataset, layout["global"])]
    holders += [(dataset.variables[name], exact) for name, exact in layout["attrs"].items()]
    for item, exact in holders:
        item.attrs = {
            k: v.item() if isinstance(v, np.generic) else v for k, v in item.attrs.items()
        }
        item.attrs.update({name: _unpack(value) for name, value in exact.items()})
    if "array" not in layout:
        return dataset
    array = dataset[layout["array"]["variable"]]
    array.name = _unpack(layout["array"]["name"])
    return array
