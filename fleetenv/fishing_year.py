"""The fishing year: the twelve months that `year` stands for in every step.

Months, quarters and dates always keep their calendar meaning. Records whose year is not the
calendar's have a `fishing_year_start` column, so they say what their year is wherever they go.
"""

import datetime as dt
import re
from calendar import month_name
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from pydantic import Field, field_validator

from fleetenv.errors import InputError
from fleetenv.settings import Settings

if TYPE_CHECKING:
    import pandas as pd

YEAR_START = "fishing_year_start"
_COMMON_YEAR = 2001


@dataclass(frozen=True)
class FishingYear:
    """A year that starts on a `month` and `day`. By default it is the calendar year.

    The methods that take years and months take numbers or arrays alike.
    """

    month: int = 1
    day: int = 1
    named_by: Literal["start", "end"] = "start"

    @classmethod
    def of_records(cls, records: "pd.DataFrame") -> "FishingYear":
        """The year that some records were read with."""
        import pandas as pd

        if YEAR_START not in records or records.empty:
            return cls()
        start, year = pd.Timestamp(records[YEAR_START].iloc[0]), int(records.year.iloc[0])
        return cls(start.month, start.day, "start" if start.year == year else "end")

    @property
    def is_calendar(self) -> bool:
        """Whether it starts on 1 January."""
        return (self.month, self.day) == (1, 1)

    @property
    def first_month(self) -> int:
        """The first month whose middle is in the year."""
        return self.month if self.day <= 15 else self.month % 12 + 1

    @property
    def months(self) -> list[int]:
        """The calendar months, in the order in which they come."""
        return [*range(self.first_month, 13), *range(1, self.first_month)]

    def first_day(self, year: int) -> dt.date:
        """The day on which a fishing year starts."""
        return dt.date(year - self._name_shift, self.month, self.day)

    def describe(self, year: int) -> str:
        """`2016 is 1 October 2016 to 30 September 2017`."""
        days = self.first_day(year), self.first_day(year + 1) - dt.timedelta(1)
        first, last = (f"{day.day} {month_name[day.month]} {day.year}" for day in days)
        return f"{year} is {first} to {last}"

    def year_of(self, calendar_year: Any, month: Any, day: Any = 15) -> Any:
        """The fishing year of a day. With no day, that of the middle of the month."""
        return calendar_year + self._name_shift - self._before_start(month, day)

    def calendar_year(self, year: Any, month: Any, day: Any = 15) -> Any:
        """The reverse of `year_of`."""
        return year - self._name_shift + self._before_start(month, day)

    def month_of_year(self, month: Any) -> Any:
        """A calendar month's place in the fishing year, from 1 to 12."""
        return (month - self.first_month) % 12 + 1

    def share_gone(self, rows: "pd.DataFrame") -> "pd.Series":
        """The share of its year that had gone at the middle of each row's day, month or quarter."""
        month, _ = _month_and_day(rows)
        share = ((month - 0.5 - self.month + 1 - (self.day - 1) / 30) % 12) / 12
        if "date" not in rows:
            return share
        date = rows.date
        year = self.year_of(date.dt.year, date.dt.month, date.dt.day)
        start, end = self._first_days(year), self._first_days(year + 1)
        return (((date - start).dt.days + 0.5) / (end - start).dt.days).fillna(share)

    def label(self, rows: "pd.DataFrame") -> "pd.DataFrame":
        """Rows with their fishing year in place of the calendar's. A year alone stays as it is."""
        if self.is_calendar:
            return rows
        self._refuse_split_periods(rows)
        month, day = _month_and_day(rows)
        year = self.year_of(rows.year, month, day).where(month.notna(), rows.year)
        return rows.assign(year=year, **{YEAR_START: self._first_days(year)})

    def _first_days(self, years: "pd.Series") -> "pd.Series":
        import numpy as np

        days = {y: np.datetime64(self.first_day(int(y)), "s") for y in years.dropna().unique()}
        return years.map(days).astype("datetime64[s]")

    @property
    def _name_shift(self) -> int:
        return int(self.named_by == "end" and not self.is_calendar)

    def _before_start(self, month: Any, day: Any) -> Any:
        return 1 * (100 * month + day < 100 * self.month + self.day)

    def _refuse_split_periods(self, rows: "pd.DataFrame") -> None:
        """A row with no day cannot be placed if the year starts within its month or quarter."""
        when = rows.reindex(columns=["date", "month", "quarter"])
        starts_a_month = self.day == 1
        starts_a_quarter = starts_a_month and self.month % 3 == 1
        in_month = when.date.isna() & (when.month == self.month)
        in_quarter = when.month.isna() & (when.quarter == (self.month + 2) // 3)
        for period, split in (
            ("month", in_month & (not starts_a_month)),
            ("quarter", in_quarter & (not starts_a_quarter)),
        ):
            if split.any():
                row = rows[split].iloc[0]
                raise InputError(
                    f"{row.file}, line {row.line} gives only a {period}, and the fishing year "
                    f"starts within that {period}, so the row could be in either year. Set "
                    f"year_starts to the first day of a {period}."
                )


def calendar_years(records: "pd.DataFrame") -> "pd.Series":
    """The calendar year of each record that has a month or a quarter."""
    fishing_year = FishingYear.of_records(records)
    if fishing_year.is_calendar:
        return records.year
    month, day = _month_and_day(records)
    return fishing_year.calendar_year(records.year, month, day).where(month.notna())


def _month_and_day(rows: "pd.DataFrame") -> tuple["pd.Series", Any]:
    """The middle of its month or quarter stands for a row that has no date."""
    when = rows.reindex(columns=["month", "quarter"]).astype(float)
    month = when.month.fillna(3 * when.quarter - 1)
    return month, rows.date.dt.day.fillna(15) if "date" in rows else 15


class YearSettings(Settings):
    """When the year starts, and what it is called."""

    year_starts: str | None = Field(
        None,
        description='The month and day on which the fishing year starts, such as "10-01" for '
        "1 October. By default years are calendar years. In a project, it is set under [project].",
    )
    year_named_by: Literal["start", "end"] = Field(
        "start", description="Whether a fishing year has the number of its first day or its last."
    )

    @field_validator("year_starts")
    @classmethod
    def _month_then_day(cls, given: str | None) -> str | None:
        if given is None:
            return None
        try:
            month, day = map(int, re.split(r"[-–]", given))
            return f"{dt.date(_COMMON_YEAR, month, day):%m-%d}"
        except (ValueError, OverflowError):
            raise InputError(
                f"'{given}' is not a month and a day that every year has. Write the month first, "
                'as in "10-01" for 1 October.'
            ) from None

    @property
    def fishing_year(self) -> FishingYear:
        """The year that the settings describe."""
        month, day = map(int, (self.year_starts or "01-01").split("-"))
        return FishingYear(month, day, self.year_named_by)
