"""A dataset, with each variable on hand as text, numbers or dates, or else an error that names the subjects."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wfreport.errors import InputError
from wfreport.readers import values
from wfreport.readers.column import Column, Kind
from wfreport.readers.values import DAY, Parsed
from wfreport.spec.dates import from_sas_day
from wfreport.words import few, number_text, quote, suggest

Floats = NDArray[np.float64]
_YEAR_1, _YEAR_10000 = -715_509 * DAY, 2_936_550 * DAY


@dataclass(frozen=True)
class Dataset:
    name: str
    columns: dict[str, Column]
    available: tuple[str, ...]  # every variable of the file, read or not
    rows: NDArray[np.int64]  # observation numbers in the file, from 1

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, name: object) -> bool:
        return name in self.columns

    def take(self, rows: NDArray[Any]) -> "Dataset":
        return replace(self, columns={n: c.take(rows) for n, c in self.columns.items()}, rows=self.rows[rows])

    def require(self, name: str, asked_by: str) -> None:
        if name not in self:
            raise InputError(f"{asked_by}: {self.name} has no variable {name}. {suggest(name, self.available)}")

    def first_of(self, *names: str) -> str | None:
        return next((name for name in names if name in self), None)

    def label(self, name: str) -> str:
        """The variable's label in the file, or else its name."""
        return (self.columns[name].label if name in self else "") or name

    def coded(self, name: str) -> tuple[NDArray[Any], tuple[str, ...]]:
        """Any variable as codes and labels. An absent one is blank."""
        column = self.columns.get(name)
        if column is None:
            return np.zeros(len(self), dtype=np.int32), ("",)
        if column.labels is not None:
            return column.values, column.labels
        distinct, codes = np.unique(column.values, return_inverse=True)
        dated = (np.abs(distinct) < 2e5) & (column.kind == "date")
        labels = (str(from_sas_day(v)) if d else number_text(v) for v, d in zip(distinct, dated, strict=True))
        return codes, tuple(labels)

    def text(self, name: str) -> NDArray[Any]:
        codes, labels = self.coded(name)
        return np.array(labels, dtype=object)[codes]

    def matches(self, name: str, test: Callable[[str], object]) -> NDArray[np.bool_]:
        codes, labels = self.coded(name)
        return np.array([bool(test(label)) for label in labels], dtype=bool)[codes]

    def distinct(self, name: str) -> list[str]:
        codes, labels = self.coded(name)
        return sorted(labels[code] for code in np.unique(codes))

    def numbers(self, name: str) -> Floats:
        """An absent variable is missing."""
        column = self.columns.get(name)
        if column is None:
            return np.full(len(self), np.nan)
        if column.labels is None:
            return column.values
        return self._spread(name, lambda labels: values.parse_numbers(labels, column.decimal_comma), subset=True)

    def seconds(self, name: str) -> Floats:
        """A date or datetime as seconds since 1960. An absent variable is missing."""
        column = self.columns.get(name)
        if column is None:
            return np.full(len(self), np.nan)
        if column.kind in ("date", "datetime"):
            seconds = column.values * (DAY if column.kind == "date" else 1)
            # A datetime that was given a date format, or the reverse, is far off the calendar.
            misformatted = (seconds >= _YEAR_10000) | (seconds < _YEAR_1) | ((seconds > 0) & (seconds < DAY))
            if not misformatted.any():
                return seconds
            bare = replace(self, columns=self.columns | {name: replace(column, kind="number")})
            return bare.seconds(name)
        return self._spread(name, values.parse_seconds, subset=False)

    def days(self, name: str) -> Floats:
        return np.floor(self.seconds(name) / DAY)

    def kind(self, name: str) -> Kind | None:
        """What a variable holds, by its format, or else by its values and name. None if it is all missing."""
        column = self.columns[name]
        if column.labels is None and np.isnan(column.values).all():
            return None
        if column.kind in ("text", "date", "datetime"):
            return column.kind
        if column.labels is not None and all(map(values.is_missing, column.labels)):
            return None
        if name.endswith(("DT", "DTM")) and _may_hold_dates(column):
            return "date" if name.endswith("DT") else "datetime"
        if column.labels is None or not values.parse_numbers(column.labels, column.decimal_comma).problems:
            return "number"
        return "text"

    def _spread(self, name: str, parse: Callable[[tuple[str, ...]], Parsed], subset: bool) -> Floats:
        codes, labels = self.coded(name)
        if subset and len(labels) > len(codes):  # most labels belong to rows that were dropped
            used, codes = np.unique(codes, return_inverse=True)
            labels = tuple(labels[code] for code in used)
        parsed = parse(labels)
        bad = np.flatnonzero(np.isin(codes, list(parsed.problems)))
        if len(bad):
            code = codes[bad[0]]
            subjects = f" Subjects: {few(self.text('USUBJID')[bad])}." if "USUBJID" in self else ""
            raise InputError(
                f"{self.name}, variable {name}, row {self.rows[bad[0]]}: "
                f"{few([quote(labels[code])])} {parsed.problems[code]}{subjects}"
            )
        return parsed.values[codes]


def _may_hold_dates(column: Column) -> bool:
    """Whether the values bear out a date's name. PSADT is a doubling time."""
    if column.labels is None:
        return values.like_day_numbers(column.values)
    if any(map(values.like_written_date, column.labels)):
        return True
    return values.like_day_numbers(values.parse_numbers(column.labels, column.decimal_comma).values)
