"""What each cell of a column of times says, before it is known which day or zone is meant."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import polars as pl

from lastleg.model.units import SECOND, Flags, Ints

BLANK = np.iinfo(np.int64).min  # a moment, or a part of one, that is not given
MINUTE, HOUR, DAY = 60 * SECOND, 3600 * SECOND, 86_400 * SECOND
EPOCH = 10**8 * SECOND  # over three years: no one counts so far from the start of their day
EMPTY, BAD, SECONDS, MILLISECONDS, CLOCK, DATE = range(6)

_LATEST = 1e11  # as seconds, the year 5138
_EPOCH_MILLISECONDS = (1e12, 1e13)  # 2001 to 2286, which leaves out dates written as 202601050930
_YEARS = (1900, 2261)  # Excel puts a bare time of day in 1899
_TIME = (
    r"(?P<hour>[0-9]{1,6})(?::(?P<minute>[0-9]{1,2})(?::(?P<second>[0-9]{1,2}(?:[.,][0-9]+)?))?)?"
    r"\s*(?:(?P<half>[ap])\.?\s?m\.?)?"
)
_OFFSET = r"\s*(?P<utc>z|utc|gmt)?(?:(?P<sign>[+-])(?P<ahead>[0-9]{1,2}?):?(?P<ahead_minutes>[0-9]{2})?)?"
_DATE = r"(?P<a>[0-9]{1,4})(?P<mark>[-/.])(?P<b>[0-9]{1,2})[-/.](?P<c>[0-9]{1,4})"


@dataclass(frozen=True)
class TimeCells:
    form: Ints
    time: Ints  # a number's milliseconds, or the time of day; BLANK for a date alone
    day_first: Ints  # days since 1970 if 5/1 is in January; BLANK if that gives no date
    month_first: Ints  # the same if it is in May
    dotted: Flags  # as in 5.1.2026, which no country writes month first
    offset: Ints  # ahead of UTC, or BLANK

    @property
    def numeric(self) -> Flags:
        return np.asarray((self.form == SECONDS) | (self.form == MILLISECONDS))


@cache
def _unit() -> tuple[pl.Series, pl.Series]:
    return pl.Series([500_000], dtype=pl.Int128), pl.Series([1_000_000], dtype=pl.Int128)


def thousandths(text: pl.Series) -> Ints:
    """Numbers below 1e15 times 1,000, rounded in decimal. BLANK for the rest."""
    half, whole = _unit()
    usable = text.cast(pl.Float64, strict=False).abs() < 1e15
    decimal = pl.select(pl.when(usable).then(text.cast(pl.Decimal(38, 9), strict=False))).to_series()
    return ((decimal.to_physical() + half) // whole).cast(pl.Int64).fill_null(BLANK).to_numpy(writable=True)


def split(text: pl.Series) -> TimeCells:
    """From trimmed cells, null where blank."""
    count = len(text)
    none = np.broadcast_to(BLANK, count)
    if text.null_count() == count:
        return TimeCells(np.broadcast_to(EMPTY, count), none, none, none, np.zeros(count, bool), none)
    time, given = thousandths(text), text.is_not_null().to_numpy()
    numeric = time != BLANK
    form = np.where(numeric & (np.abs(time) <= _LATEST * SECOND), SECONDS, np.where(given, BAD, EMPTY))
    fine = (time >= _EPOCH_MILLISECONDS[0] * SECOND) & (time < _EPOCH_MILLISECONDS[1] * SECOND)
    form[fine], time[fine] = MILLISECONDS, (time[fine] + SECOND // 2) // SECOND
    moments = TimeCells(form, time, none, none, np.zeros(count, bool), none)
    if not (worded := given & ~numeric).any():
        return moments

    cells = text.filter(worded).alias("cell")
    distinct = cells.unique()
    index = distinct.to_frame().with_row_index()
    which = cells.to_frame().join(index, on="cell", how="left", maintain_order="left")["index"].to_numpy()
    columns = {name: np.array(column) for name, column in vars(moments).items()}
    for name, column in vars(_worded(distinct)).items():
        columns[name][worded] = column[which]
    return TimeCells(**columns)


def _worded(text: pl.Series) -> TimeCells:
    text = text.str.to_lowercase()
    date = text.str.extract_groups(rf"^{_DATE}(?:(?:t|,?\s+)(?P<rest>.+))?$").struct.unnest()
    dated = date["a"].is_not_null()
    rest = date["rest"].zip_with(dated, text)
    parts = rest.str.extract_groups(f"^{_TIME}{_OFFSET}$").struct.unnest()

    def has(name: str) -> Flags:
        return parts[name].is_not_null().to_numpy()

    hour, minute, ahead, ahead_minutes = (
        _whole(parts[name]) for name in ("hour", "minute", "ahead", "ahead_minutes")
    )
    second = thousandths(parts["second"].str.replace(",", ".", literal=True).fill_null("0"))
    halved, zoned, on_date = has("half"), has("utc") | has("sign"), dated.to_numpy()
    good = (has("minute") | halved) & (minute < 60) & (second >= 0) & (second <= MINUTE)
    good &= ~parts["second"].str.contains("^60").fill_null(False).to_numpy()
    good &= ~halved | ((hour >= 1) & (hour <= 12))
    good &= (ahead <= 14) & (ahead_minutes < 60) & (on_date | ~zoned)
    hour = np.where(halved, hour % 12 + 12 * parts["half"].eq_missing("p").to_numpy(), hour)
    time = hour * HOUR + minute * MINUTE + second
    good &= ~on_date | (time <= DAY)
    bare = rest.is_null().to_numpy()
    offset = (ahead * HOUR + ahead_minutes * MINUTE) * (1 - 2 * parts["sign"].eq_missing("-").to_numpy())

    a, b, c = (_whole(date[name]) for name in "abc")
    first_digits, last_digits = (date[name].str.len_bytes().fill_null(0).to_numpy() for name in "ac")
    year = np.where(last_digits == 2, c + 2000, c)
    iso = _days(a, b, c)
    day_first = np.where(first_digits == 4, iso, _days(year, b, a))
    month_first = np.where(first_digits == 4, iso, _days(year, a, b))
    good = (good | bare) & (~on_date | (day_first != BLANK) | (month_first != BLANK))
    return TimeCells(
        np.where(good, np.where(on_date, DATE, CLOCK), BAD),
        np.where(bare, BLANK, time),
        np.where(good, day_first, BLANK),
        np.where(good, month_first, BLANK),
        date["mark"].eq_missing(".").to_numpy(),
        np.where(good & zoned, offset, BLANK),
    )


def _whole(digits: pl.Series) -> Ints:
    return digits.cast(pl.Int64, strict=False).fill_null(0).to_numpy()


def _days(year: Ints, month: Ints, day: Ints) -> Ints:
    months = (year - 1970) * 12 + month - 1
    first, after = ((months + n).astype("M8[M]").astype("M8[D]").astype(np.int64) for n in (0, 1))
    real = (year >= _YEARS[0]) & (year <= _YEARS[1]) & (month >= 1) & (month <= 12)
    return np.where(real & (day >= 1) & (day <= after - first), first + day - 1, BLANK)
