"""A table of labels: a row for each file or person, in which ``01`` is not the number 1."""

import csv
import math
import re
import unicodedata
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from kit._core import checks
from kit._core.provenance import LABELS
from kit.io._tables import _layout, _table, _text

_NAMES_OF_SUBJECT = (
    "subject",
    "subject_id",
    "participant_id",
    "participant",
    "person",
    "person_id",
)
_MAX_TITLE_LINES = 50
_LOOKALIKES = str.maketrans("\u2212\xa0\u202f", "-  ", "\u200b\ufeff")
# Attributes and coordinates that the kit sets and relies on, which a column must not replace.
_RESERVED = (
    *("units", "sfreq", "events", "source", "source_unit", "simulated", "labels", "left_out"),
    *("dropped_channels", "resampled_from", "head_centre", "montage", "source_reference"),
    *("reference", "band", "source_band", "notch", "bads", "interpolated", "alphabet"),
    *("provenance", "kit_version", "recording", "trial", "channel", "time", "state", "x", "y", "z"),
)


def free_name(title: str) -> str:
    """The name under which a column, or an entity of BIDS, can be a label."""
    return f"label_{title}" if title in _RESERVED else title.replace("/", "_")


def read(path: Path, key: str, options: dict[str, Any]) -> _table.Table | None:
    """The table under a header that has a column `key`, all as text; None if there is none."""
    if path.suffix.lower() not in (".xlsx", ".xlsm"):
        return _from_lines(path, _text.lines(path, options.get("encoding")), key, options)
    tables = {}
    for sheet, text in _text.sheets(path).items():
        table = _from_lines(path, text.split("\n"), key, options)
        if table is not None:
            tables[sheet] = table
    if len(tables) < 2:  # `sheet` may be meant for the recordings, so it counts only if needed
        return next(iter(tables.values()), None)
    if options.get("sheet") not in tables:
        raise ValueError(f"{path.name} has labels in the sheets {[*tables]}. Name one in sheet=.")
    return tables[options["sheet"]]


def _from_lines(
    path: Path, lines: list[str], key: str, options: dict[str, Any]
) -> _table.Table | None:
    for separator in "\t;,| ":
        for start, line in enumerate(lines[:_MAX_TITLE_LINES]):
            header = [cell.lstrip("#% ") for cell in _layout.split(line, separator)]
            if key in map(_plain, header) and (separator != " " or _is_grid(lines[start:], key)):
                rows = _rows(path.name, lines, start + 1, separator, header, key)
                return _as_table(path.name, header, rows, separator, options.get("decimal"))
    return None


def from_frame(frame: pd.DataFrame) -> _table.Table:
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index(drop=all(name in frame for name in frame.index.names))

    def text(cell: Any) -> str:
        if pd.isna(cell):
            return ""
        return repr(float(cell)).removesuffix(".0") if isinstance(cell, float) else str(cell)

    rows = {}
    for number, row in enumerate(frame.itertuples(index=False, name=None), start=1):
        cells = [text(cell).strip() for cell in row]
        if any(cells):
            rows[number] = cells
    return _as_table("The table", [str(name).strip() for name in frame], rows, "\t", ".")


def _plain(name: str) -> str:
    return re.sub(r"[\s-]+", "_", name.lower())


def _is_grid(lines: list[str], key: str) -> bool:
    """Whether words between spaces are a header and a row, and not a sentence with `key` in it."""
    header, *rows = [_layout.split(line, " ") for line in lines if line.strip()]
    if not rows or len(rows[0]) != len(header):
        return False
    return key != "file" or any(re.search(r"\w\.\w", cell) for cell in rows[0])


def _rows(
    name: str, lines: list[str], start: int, separator: str, header: list[str], key: str
) -> dict[int, list[str]]:
    """The rows from `start` on that hold anything, by line number."""
    body = [f"{line.strip() if separator == ' ' else line}\n" for line in lines[start:]]
    reader = csv.reader(body, delimiter=separator, skipinitialspace=True)
    width = max(i + 1 for i, title in enumerate(header) if title)
    rows = {}
    for row in reader:
        cells = [" ".join(cell.strip().splitlines()) for cell in row]
        number = start + reader.line_num
        # "# 1" may be a person. It is a remark if it leaves cells out, or names a file.
        is_remark = len(cells) < width or not any(cells[1:]) or _plain(header[0]) == key
        if not any(cells) or (cells[0].startswith("# ") and is_remark):
            continue
        unclosed = row[-1].endswith("\n") and number == len(lines)
        if len(cells) < width or any(cells[len(header) :]) or unclosed:
            raise ValueError(
                f"{name}, line {number}: the cells do not match the header's {width} columns. "
                f"Leave none out, quote one that holds {separator!r}, and close every quote."
            )
        rows[number] = (cells + [""] * len(header))[: len(header)]
    marked = [number for number, cells in rows.items() if cells[0].startswith("# ")]
    if 0 < len(marked) < len(rows):
        checks.warn(
            f"{name}, line {marked[0]} begins with #, and was read. If it is a remark, delete it."
        )
    return rows


def _as_table(
    name: str, header: list[str], rows: dict[int, list[str]], separator: str, decimal: str | None
) -> _table.Table:
    if not rows:
        raise ValueError(f"{name} has a header but no rows.")
    plain = [_plain(title) for title in header if title]
    if repeated := [title for title in plain if plain.count(title) > 1]:
        raise ValueError(f"{name} has two columns named {repeated[0]!r}. Rename one.")
    cells = []
    for row in rows.values():
        cells.append([cell.translate(_LOOKALIKES).strip() for cell in row])
    columns = list(np.array(cells, dtype=object).T)
    decimal = decimal or _layout.decimal_mark(name, cells, separator)
    return _table.Table(name, header, columns, np.array(list(rows)), decimal=decimal)


def labels(table: _table.Table, as_text: bool = False) -> list[dict[str, Any]]:
    """Each row's `file`, its usual labels as text, and the other columns as text or numbers."""
    header = table.header or []
    titles = [_plain(title) for title in header]
    subject = next((name for name in _NAMES_OF_SUBJECT if name in titles), None)
    places = [f"{table.name}, line {line}" for line in table.lines]
    columns: dict[str, list[Any]] = {}
    for index, title in enumerate(header):
        name = "subject" if _plain(title) == subject else _plain(title)
        cells = [str(cell).removeprefix("'") for cell in table.columns[index]]
        if name in ("file", "subject"):
            if "" in cells:
                line = table.lines[cells.index("")]
                raise ValueError(f"{table.name}, line {line}: {title!r} is empty. Fill it in.")
            columns[name] = cells
            continue
        texts = ["" if cell.lower() in _layout.BLANK or cell == "NA" else cell for cell in cells]
        if name in LABELS:
            _warn_of_blanks(table.name, name, cells)
            columns[name] = texts
        elif title:
            numbers = None if as_text else as_numbers(title, cells, places, table.decimal)
            columns[free_name(title)] = numbers or texts
    for name in LABELS:
        _layout.warn_of_spellings(table.name, name, columns.get(name, []))
    return [dict(zip(columns, row)) for row in zip(*columns.values())]


def _warn_of_blanks(source: str, name: str, cells: list[str]) -> None:
    """NA is R's missing value, and may be a group too; so may a dash be either."""
    if "NA" in cells:
        checks.warn(f"{source} has NA as {name}, which counts as none. If it is one, rename it.")
    for cell in sorted(set(cells) - {"NA"}):
        is_doubtful = cell.lower() in ("na", "null", "-", "--", "?", ".") and "+" not in cells
        if is_doubtful:
            checks.warn(f"{source} has {cell!r} as a {name}. If that means none, empty the cell.")


def as_numbers(
    title: str, cells: list[str], places: list[str], decimal: str = "."
) -> list[Any] | None:
    """A column as numbers, unless it holds words, or codes such as 01. `places` name the rows."""
    cells = [unicodedata.normalize("NFKC", cell) for cell in cells]
    lines = np.arange(len(cells))
    column = _table.Table("", [title], [np.array(cells, dtype=object)], lines, decimal=decimal)
    if not column.is_numeric(0) or any(re.fullmatch(r"0\d+", cell) for cell in cells):
        return None
    with suppress(ValueError):
        numbers = column.numbers(0).tolist()
        spellings = set(map(_layout.without_zero_decimals, filter(None, column.texts(0))))
        if "none" in map(str.lower, cells) or len(spellings) > pd.Series(numbers).nunique():
            checks.warn(
                f"The column {title!r} was read as numbers, so 'none' is missing and 1.10 is 1.1. "
                "If they are codes, put a letter before each."
            )
        if all(number.is_integer() or math.isnan(number) for number in numbers):
            return [number if math.isnan(number) else int(number) for number in numbers]
        return numbers
    odd = (i for i, cell in enumerate(column.texts(0)) if cell and not _layout.is_value(cell))
    row = next(odd, 0)
    checks.warn(
        f"{places[row]}: {cells[row]!r} is not a number, so the column {title!r} is kept as text. "
        "Correct or empty that cell."
    )
    return None
