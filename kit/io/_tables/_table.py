"""Reading a table into columns."""

import io
import re
import warnings
from collections import Counter
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from kit._core import checks
from kit.io._tables import _layout, _text

SUFFIXES = (".csv", ".tsv", ".txt", ".tab", ".asc", ".xlsx", ".xlsm", ".xls", ".ods", ".1d")
MARKER = re.compile(r"marker|trigger|event|stim|^sti\b|label|annot|elements|^condition$", re.I)
_SAMPLE = 500  # lines from which the layout is judged
_FILLER = ' \t,;"'


@dataclass
class Table:
    """Columns by position; `lines` holds each row's line number in the file."""

    name: str
    header: list[str] | None
    columns: list[np.ndarray]
    lines: np.ndarray
    preamble: str = ""
    decimal: str = "."
    units: list[str] = field(default_factory=list)

    def find(self, name: str) -> int | None:
        keys = [re.sub(r"[\s-]+", "_", cell.lower()) for cell in self.header or []]
        return keys.index(name) if name in keys else None

    def rows(self, keep: np.ndarray) -> "Table":
        if keep.all():
            return self
        return replace(self, columns=[c[keep] for c in self.columns], lines=self.lines[keep])

    def texts(self, index: int) -> list[str]:
        """A column as text; missing cells are empty, and whole numbers have no decimals."""
        column = self.columns[index].tolist()
        cells = (f"{v:.15g}" if isinstance(v, float) else str(v).strip() for v in column)
        return ["" if cell.lower() in _layout.MISSING else cell for cell in cells]

    def texts_under(self, name: str) -> list[str]:
        """The column of that name as text; all empty if there is none."""
        index = self.find(name)
        return [""] * len(self.lines) if index is None else self.texts(index)

    def labels_under(self, name: str) -> list[str]:
        """A column of a table that was read `as_text`, in which "none" and "-" are labels too."""
        if (index := self.find(name)) is None:
            return [""] * len(self.lines)
        cells = ["" if pd.isna(cell) else cell.strip() for cell in self.columns[index]]
        return ["" if cell.lower() in _layout.BLANK else cell for cell in cells]

    def _convert(self, index: int) -> tuple[np.ndarray, np.ndarray]:
        """A column as numbers, and which of its cells are neither a number nor missing."""
        column = self.columns[index]
        if column.dtype.kind in "iuf":
            return column.astype(float), np.zeros(len(column), bool)
        text = pd.Series(self.texts(index), dtype=object)
        group = r"\." if self.decimal == "," else ","
        if text.str.match(rf"-?0{group}\d").any():  # so that mark groups no thousands here
            group = ""
        plain = text.str.replace(rf"(?<=\d)[{group}' ](?=\d{{3}}(\D|$))|^'", "", regex=True)
        if self.decimal == ",":
            plain = plain.str.replace(",", ".", regex=False)
        values = pd.to_numeric(plain, errors="coerce").to_numpy(float, na_value=np.nan)
        return values, np.isnan(values) & (text != "").to_numpy()

    def is_numeric(self, index: int) -> bool:
        """Whether the column is meant to hold numbers, though a few cells may be spoilt."""
        values, spoilt = self._convert(index)
        return bool(np.isfinite(values).sum() > spoilt.sum())

    def is_empty(self, index: int) -> bool:
        return bool(pd.isna(self.columns[index]).all())

    def numbers(self, index: int) -> np.ndarray:
        values, spoilt = self._convert(index)
        if spoilt.any():
            row = int(spoilt.argmax())
            column = repr(self.header[index]) if self.header else index + 1
            raise ValueError(
                f"{self.name}, line {self.lines[row]}, column {column}: "
                f"{self.columns[index][row]!r} is not a number. Correct it, empty the cell to "
                "make it a gap, or pass decimal= if the decimal mark was mistaken."
            )
        return values


def warn_of_empty(table: Table, names: list[str]) -> None:
    if names:
        checks.warn(f"{table.name} has no numbers for {', '.join(names)}, which was left out.")


def from_frame(frame: pd.DataFrame) -> Table:
    named = not all(isinstance(name, int | np.integer) for name in frame.columns)
    if frame.index.name is not None or frame.index.dtype.kind in "fmM":
        frame = frame.rename_axis(frame.index.name or "time").reset_index()
        named = True
    header = [str(name) for name in frame.columns] if named else None
    columns = []
    for _, column in frame.items():
        if column.dtype.kind == "M":  # dates become the time since the first
            column = column - column.min()
        columns.append(column.to_numpy())
    return Table("The table", header, columns, np.arange(len(frame)) + 1)


def without_empty_rows(table: Table, timed: bool, empty_rows: str | None) -> Table:
    """Drop rows of empty cells where a time column, or the user, says that they are no samples."""
    checks.one_of("empty_rows", empty_rows, (None, "gap", "skip"))
    empty = np.ones(len(table.lines), bool)
    for column in table.columns:
        empty &= pd.isna(column)
    if timed or empty_rows == "skip":
        return table.rows(~empty)
    if empty.any() and empty_rows is None:
        checks.warn(
            f"{table.name} has no time column, so its {empty.sum()} empty rows (the first is line "
            f"{table.lines[empty][0]}) were kept as gaps. If they are only spacing, pass "
            "empty_rows='skip'; to confirm, empty_rows='gap'."
        )
    return table


def read(
    path: Path,
    *,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    header: str | None = None,
    as_text: bool = False,
) -> Table:
    """Read a table of numbers; or, given a word that its `header` holds, a table of anything.

    With `as_text`, cells stay as they are written, so that 1.10 is not 1.1.
    """
    checks.one_of("decimal", decimal, (None, ".", ","))
    lines, numbers = _text.rows(_text.lines(path, encoding, sheet))
    filled = [i for i, line in enumerate(lines[: 4 * _SAMPLE]) if line.strip(_FILLER)][:_SAMPLE]
    if not filled:
        raise ValueError(f"{path.name} is empty: none of its first cells holds anything.")
    separator = _layout.separator_of([lines[i] for i in filled])
    if separator == decimal and not any('"' in lines[i] for i in filled):
        separator = "\t"  # unquoted, the commas cannot be both
    rows = [_layout.split(lines[i], separator) for i in filled]
    if header is None:
        first = _layout.first_data_row(path.name, rows)
    else:
        first = 1 + next((i for i, row in enumerate(rows) if header in map(str.lower, row)), 0)
    if first == len(rows):
        return Table(path.name, rows[-1], [np.empty(0) for _ in rows[-1]], np.empty(0, int))
    names, units = _layout.header(rows[:first], rows[first], separator)

    start = filled[first - 1] + 1 if names else filled[first]
    numbered = zip(numbers[start:], lines[start:])
    body = {number: line for number, line in numbered if not _layout.is_comment(line)}
    while body and not body[last := next(reversed(body))].strip(_FILLER):
        del body[last]
    if not body:
        raise ValueError(f"{path.name} holds only comments. Is it the right file?")
    width = _check_widths(path.name, body, separator, names or [])
    if width > 1:
        body = {number: line for number, line in body.items() if line.strip(" ")}
    mark = decimal or _layout.decimal_mark(path.name, rows[first:], separator)
    columns = _parse(path.name, body, separator, mark, width, as_text)
    padding = [""] * width
    labels = (names or []) + padding
    units = units + padding
    cells = rows[first] + padding
    keep = [i for i in range(width) if labels[i] or cells[i] or not pd.isna(columns[i]).all()]
    if names and not labels[keep[-1]] and _is_marker_column(columns[keep[-1]]):
        labels[keep[-1]] = "marker"
    return Table(
        path.name,
        [labels[i] for i in keep] if names else None,
        [columns[i] for i in keep],
        np.fromiter(body, int),
        "\n".join(lines[:start]),
        mark,
        [units[i].strip("()[] ") for i in keep],
    )


def _is_marker_column(column: np.ndarray) -> bool:
    """Whether a last column with no name starts late, or is mostly zero, as one of markers does."""
    return bool(pd.isna(column[0]) or np.mean(column == 0) > 0.5)


def _width(line: str, separator: str) -> int:
    if separator != " " and '"' not in line:
        return line.count(separator) + 1  # far quicker than splitting it
    return len(_layout.split(line, separator))


def _check_widths(name: str, body: dict[int, str], separator: str, names: list[str]) -> int:
    """Refuse rows whose cells cannot be matched to columns; give the greatest width."""
    widths = {number: _width(line, separator) for number, line in body.items() if line.strip(" ")}
    usual = Counter(widths.values()).most_common(1)[0][0]
    # Recorders leave out the last cells of a row where those are for markers and it has none.
    needed = max((i + 1 for i, title in enumerate(names) if not MARKER.search(title)), default=0)
    has_short_rows = sum(width < usual for width in widths.values()) > 1
    ends_short = widths[max(widths)] < max(widths.values())
    fewest = usual
    if names and (has_short_rows or not ends_short):
        fewest = min(needed, usual)
    most = max(usual, len(names))
    if names and _widens_for_good(list(widths.values())):
        most = max(most, len(names) + 1)
    for number, width in widths.items():
        if fewest <= width <= most:
            continue
        cells = _layout.split(body[number], separator)
        if any(cells) if width < fewest else any(cells[most:]):
            cause = "is cut off" if width < fewest and number == max(widths) else "is ragged"
            raise ValueError(
                f"{name} {cause}: line {number} has {width} cells where the others have {usual}. "
                "Mend or delete that line."
            )
    return max(*widths.values(), len(names))


def _widens_for_good(widths: list[int]) -> bool:
    """Whether a column is added at some row, and all the rows after it have that column too."""
    return widths == sorted(widths) and widths.count(widths[-1]) > 1


def _parse(
    name: str, body: dict[int, str], separator: str, mark: str, width: int, as_text: bool
) -> list[np.ndarray]:
    options: dict[str, Any] = {"sep": r"\s+" if separator == " " else separator}
    if mark != separator:
        options["decimal"] = mark
    if as_text:
        options |= {"dtype": object, "keep_default_na": False, "na_values": [""]}
    with warnings.catch_warnings(action="ignore", category=pd.errors.DtypeWarning):
        try:
            frame = pd.read_csv(
                io.BytesIO("\n".join(body.values()).encode()),
                names=range(width),
                skipinitialspace=True,
                skip_blank_lines=False,
                **options,
            )
        except pd.errors.ParserError as error:
            raise ValueError(
                f"{name} is not a regular table. Is every quote closed? ({error})"
            ) from error
    if len(frame) != len(body):
        raise ValueError(f"{name} has a quote that is not closed in its cell. Close or remove it.")
    return [column.to_numpy() for _, column in frame.items()]
