"""Finding the table in lines of text: its separator, decimal mark, title, header and rows."""

import csv
import io
import re
import warnings
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from kit._core import checks
from kit.io import _text

SUFFIXES = (".csv", ".tsv", ".txt", ".tab", ".xlsx", ".xlsm", ".xls", ".ods", ".1d")
MISSING = ("", "na", "n/a", "#n/a", "nan", "null", "none", "-", "--", "?", ".", "<na>", "nat")
_NUMBER = re.compile(r"[+-]?(\d[\d.,']*|[.,]\d+)(e[+-]?\d+)?|[+-]?inf", re.I)
_CLOCK = re.compile(r".*\d:\d\d.*")
_UNIT = re.compile(r"[(\[]?\s*([nuµμm]?v|(micro|milli)?v(olts?)?|[mµu]?s|sec)\s*[)\]]?", re.I)
_SAMPLE = 500


@dataclass
class Table:
    """Columns by position. The frame's index holds each row's line number in the file."""

    name: str
    header: list[str] | None
    frame: pd.DataFrame
    preamble: str = ""
    decimal: str = "."
    units: list[str] = field(default_factory=list)

    def find(self, name: str) -> int | None:
        keys = [re.sub(r"[\s-]+", "_", cell.lower()) for cell in self.header or []]
        return keys.index(name) if name in keys else None

    def texts(self, index: int) -> list[str]:
        """A column as text; missing cells are empty, and whole numbers have no decimals."""
        column = self.frame.iloc[:, index]
        cells = (f"{v:.15g}" if isinstance(v, float) else str(v).strip() for v in column.tolist())
        return ["" if cell.lower() in MISSING else cell for cell in cells]

    def _convert(self, index: int) -> tuple[np.ndarray, np.ndarray]:
        """A column as numbers, and which of its cells are neither a number nor missing."""
        column = self.frame.iloc[:, index]
        if column.dtype.kind in "iuf":
            return column.to_numpy(float, na_value=np.nan), np.zeros(len(column), bool)
        text = pd.Series(self.texts(index), dtype=object)
        group = r"\." if self.decimal == "," else ","
        plain = text.str.replace(rf"(?<=\d)[{group}' ](?=\d{{3}}(\D|$))|^'", "", regex=True)
        if self.decimal == ",":
            plain = plain.str.replace(",", ".", regex=False)
        values = pd.to_numeric(plain, errors="coerce").to_numpy(float, na_value=np.nan)
        return values, np.isnan(values) & (text != "").to_numpy()

    def is_numeric(self, index: int) -> bool:
        """Whether the column is meant to hold numbers, though a few cells may be spoilt."""
        values, spoilt = self._convert(index)
        return bool(np.isfinite(values).sum() > spoilt.sum())

    def numbers(self, index: int) -> np.ndarray:
        values, spoilt = self._convert(index)
        if spoilt.any():
            row = int(spoilt.argmax())
            column = repr(self.header[index]) if self.header else index + 1
            raise ValueError(
                f"{self.name}, line {self.frame.index[row]}, column {column}: "
                f"{self.frame.iloc[row, index]!r} is not a number. Correct it, empty the cell to "
                "make it a gap, or pass decimal= if the decimal mark was mistaken."
            )
        return values


def from_frame(frame: pd.DataFrame) -> Table:
    named = not all(isinstance(name, int | np.integer) for name in frame.columns)
    if frame.index.name is not None or frame.index.dtype.kind in "fmM":
        frame, named = frame.rename_axis(frame.index.name or "time").reset_index(), True
    header = [str(name) for name in frame.columns] if named else None
    return Table("The table", header, frame.reset_index(drop=True))


def split(line: str, separator: str) -> list[str]:
    if separator == " " and '"' not in line:
        return line.split()
    if '"' in line:
        line = line.strip() if separator == " " else line
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(separator)
    return [cell.strip() for cell in cells]


def _is_value(cell: str) -> bool:
    return bool(
        _NUMBER.fullmatch(re.sub(r"(?<=\d) (?=\d{3})|^'", "", cell)) or _CLOCK.fullmatch(cell)
    )


def separator_of(sample: list[str]) -> str:
    """The first separator that cuts most lines into equally many cells."""
    if declared := re.match(r'"?sep=(.)', sample[0], re.I):
        return declared[1]
    tail = sample[len(sample) // 2 :]
    for separator in "\t;|, ":
        rows = [split(line, separator) for line in tail]
        if sum(len(row) > 1 for row in rows) <= len(rows) / 2:
            continue
        # "1,5 2,5" is two numbers with decimal commas, not three cells.
        if separator == "," and all(re.fullmatch(r"(\s*-?\d+,\d+){2,}\s*", row) for row in tail):
            continue
        return separator
    return "\t"


def _decimal_mark(name: str, rows: list[list[str]], separator: str) -> str:
    cells = [c for row in rows for c in row if _is_value(c) and not _CLOCK.fullmatch(c)]
    commas = [cell for cell in cells if "," in cell]
    if not commas:
        return "."
    if both := next((cell for cell in commas if "." in cell), None):
        return "," if both.rindex(",") > both.rindex(".") else "."
    grouped = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+")
    if not all(grouped.fullmatch(cell) for cell in commas):
        return ","
    if any("." in cell or cell.count(",") > 1 for cell in cells):
        return "."
    if separator == ";":
        return ","
    raise ValueError(
        f"{name}: the comma in {commas[0]!r} may be a decimal mark or may group thousands. "
        "Pass decimal=',' or decimal='.'."
    )


def _first_data_row(name: str, rows: list[list[str]], keyword: str | None) -> int:
    if keyword is not None:
        found = (i for i, row in enumerate(rows) if keyword in [cell.lower() for cell in row])
        return next(found, 0) + 1
    filled = [sum(map(_is_value, row)) for row in rows]
    if not any(filled):
        raise ValueError(f"{name} holds no rows of numbers. Is it the right file?")
    words = [
        {i for i, cell in enumerate(row) if not _is_value(cell) and cell.lower() not in MISSING}
        for row in rows
    ]
    late = [i for i in range(len(rows) // 2, len(rows)) if filled[i]] or [int(np.argmax(filled))]
    width = Counter(len(rows[i]) for i in late).most_common(1)[0][0]
    numeric = {j for i in late for j, cell in enumerate(rows[i]) if _is_value(cell)}
    for i, row in enumerate(rows):
        if filled[i] and len(row) >= width and len(words[i] & numeric) < min(filled[i], 2):
            lone = filled[i] == 1 and len(numeric) > 2  # a date or a number in a padded title row
            if not (lone and any(words[j] & numeric for j in range(i, min(i + 5, len(rows))))):
                return i
    return late[0]


def _is_numbering(row: list[str]) -> bool:
    """Whether a row reads 0, 1, 2, … or 1, 2, 3, …, as a header of unnamed columns does."""
    cells = [cell for cell in row if cell]
    return len(cells) > 2 and any(cells == [str(i + n) for i in range(len(cells))] for n in (0, 1))


def _check_widths(name: str, body: dict[int, str], separator: str, limit: int) -> int:
    """Refuse rows whose cells cannot be matched to columns; give the greatest width."""
    widths = {
        number: line.count(separator) + 1
        if separator != " " and '"' not in line
        else len(split(line, separator))
        for number, line in body.items()
        if line.strip()
    }
    usual = Counter(widths.values()).most_common(1)[0][0]
    for number, width in widths.items():
        if width == usual:
            continue
        cells = split(body[number], separator)
        if any(cells) if width < usual else any(cells[max(usual, limit) :]):
            cause = "is cut off" if width < usual and number == max(widths) else "is ragged"
            raise ValueError(
                f"{name} {cause}: line {number} has {width} cells where the others have {usual}. "
                "Mend or delete that line."
            )
    return max(*widths.values(), limit)


def read(
    path: Path,
    *,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    header: str | None = None,
) -> Table:
    """Read a table of numbers; or, given a word that its `header` holds, a table of anything."""
    checks.one_of("decimal", decimal, (None, ".", ","))
    lines = _text.lines(path, encoding, sheet)
    numbers = [i for i, line in enumerate(lines[: 4 * _SAMPLE]) if line.strip(' \t,;"')][:_SAMPLE]
    if not numbers:
        raise ValueError(f"{path.name} is empty: none of its first cells holds anything.")
    separator = separator_of([lines[i] for i in numbers])
    rows = [split(lines[i], separator) for i in numbers]
    first = _first_data_row(path.name, rows, header)
    if first < len(rows) - 1 and _is_numbering(rows[first]) and not _is_numbering(rows[first + 1]):
        first += 1
    if first == len(rows):
        return Table(path.name, rows[-1], pd.DataFrame(columns=range(len(rows[-1]))))

    above, units = rows[:first], []
    if len(above) > 1 and all(_UNIT.fullmatch(c) or c in MISSING for c in above[-1]):
        units = above.pop()
    n_cells = sum(map(bool, rows[first]))
    names = above[-1] if above and sum(map(bool, above[-1])) > n_cells / 2 else None
    if names and len(names) > len(rows[first]) and names[0] in ("#", "%"):
        names = names[1:]
    if names and (names[0].startswith("%") or separator == " ") and len(names) != len(rows[first]):
        names = None
    if names and len(names) == len(rows[first]) - 1 and rows[first][-1]:
        names = ["", *names]  # R writes no name above its row names

    body = {
        i + 1: line
        for i, line in enumerate(lines[numbers[first] :], numbers[first])
        if not line.startswith(("#", "%")) or line.startswith("#N/A")
    }
    while not body[last := next(reversed(body))].strip(' \t,;"'):
        del body[last]
    width = _check_widths(path.name, body, separator, len(names or []))
    if width > 1:
        body = {number: line for number, line in body.items() if line.strip(" ")}
    mark = decimal or _decimal_mark(path.name, rows[first:], separator)
    frame = _parse(path.name, body, separator, mark, width)
    padding = [""] * width
    keep = [i for i in range(width) if frame[i].notna().any() or (names and (names + padding)[i])]
    return Table(
        path.name,
        [(names + padding)[i].lstrip("#% ") for i in keep] if names else None,
        frame[keep],
        "\n".join(lines[: numbers[first]]),
        mark,
        [(units + padding)[i].strip("()[] ") for i in keep],
    )


def _parse(name: str, body: dict[int, str], separator: str, mark: str, width: int) -> pd.DataFrame:
    options: dict[str, Any] = {"sep": r"\s+" if separator == " " else separator}
    if mark != separator:
        options["decimal"] = mark
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pd.errors.DtypeWarning)
        try:
            frame = pd.read_csv(
                io.BytesIO("\n".join(body.values()).encode()),
                names=range(width),
                skipinitialspace=True,
                skip_blank_lines=False,
                float_precision="round_trip",
                **options,
            )
        except pd.errors.ParserError as error:
            raise ValueError(f"{name} is not a regular table, or is cut off: {error}") from error
    if len(frame) == len(body):
        frame.index = pd.Index(list(body))
    return frame
