"""Times, windows and lengths of time as people spell them, in the few forms that the model reads."""

import datetime as dt
import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import TypeAlias

import polars as pl

from lastleg.model.time_cells import BLANK, split
from lastleg.reading.words import folded, ideas_of, key_of, words_of

Window: TypeAlias = tuple[str | None, str | None]

NUMBER = r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?"
_HALF = r"[ap]\.?\s?m\.?"
CLOCK = rf"(?:\d{{1,3}}:\d\d?(?::\d\d?(?:[.,]\d+)?)?(?:\s*{_HALF})?|\d\d?\s*{_HALF})"
DATE = r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}"
_ZONE = r"\s*(?:z|utc|gmt)?(?:[+-]\d\d?:?(?:\d\d)?)?"
DATE_TIME = rf"{DATE}(?:t|,?\s+){CLOCK}{_ZONE}"
PLAIN = rf"(?i)^(?:{NUMBER}|{CLOCK}|{DATE}|{DATE_TIME})$"

SERIAL_ZERO = dt.date(1899, 12, 30)  # a spreadsheet's day 0

_LETTERS = re.compile(r"[^\W\d_]+")
_TIME_IN_TEXT = re.compile(rf"(?<![\d:]){CLOCK}(?![\d:])(?:{_ZONE}(?![\w:]))?")
_LONGEST = 200
_PARTS_OF_DAY: dict[str, tuple[Window, ...]] = {
    "anytime": (),
    "morning": ((None, "12:00"),),
    "afternoon": (("12:00", None),),
    "evening": (("17:00", None),),
}


def rewritten(text: pl.Series, rewrite: Callable[[str], str | None], but: str | None = None) -> pl.Series:
    """Each distinct cell goes through `rewrite` once, unless it matches `but`."""
    odd = (text if but is None else text.filter(~text.str.contains(but))).drop_nulls().unique()
    return text.replace(odd, pl.Series(list(map(rewrite, odd)), dtype=pl.String)) if len(odd) else text


def is_form(form: str, text: str) -> bool:
    return re.fullmatch(form, text, re.IGNORECASE | re.ASCII) is not None


@lru_cache(maxsize=4096)
def plain_time(text: str) -> str:
    """From `Mon 5 Jan 2026 9h30` or `2026年1月5日 午後2時`. What is no time stays as it is."""
    if len(text) > _LONGEST or is_form(PLAIN, text) or text[:1] == "-":
        return text
    if not re.search(r"\d", text):
        return "12:00" if "noon" in ideas_of(text, "times") else text
    rest = re.sub(r"(?<=\d{4}) \([a-z ]+\)$", "", folded(unicodedata.normalize("NFKC", text)))
    rest = re.sub(rf"^(\d{{4}})(\d\d)(\d\d)[t ](\d\d):?(\d\d):?(\d\d)?(?={_ZONE}$)", _spread, rest)
    rest = re.sub(rf"(?<![\d.])(\d\d?)\.(\d\d)(?=\s*{_HALF}$)|(?<=\d )(\d\d?)\.(\d\d)$", _with_colon, rest)
    rest = re.sub(r"(?<![\d.:])(\d\d?)(?:[.:](\d\d))?\s*([^\W\d_]+)(?:\s?(\d\d?)(?![\d:./-]))?", _hour, rest)
    found = _TIME_IN_TEXT.search(rest)
    time, rest = (found[0].strip(), f"{rest[: found.start()]} {rest[found.end() :]}") if found else ("", rest)
    ideas = [word.ideas for run in _LETTERS.findall(rest) for word in words_of(run, "times")]
    if not all(any(idea not in ("from", "to", "since", "until") for idea in each) for each in ideas):
        return text
    time += next((f" {half}" for half in ("am", "pm") if any(half in each for each in ideas)), "")
    months = [int(idea[7:]) for each in ideas for idea in each if idea.startswith("months:")]
    numbers = re.findall(r"\d+", rest)
    if months and len(numbers) == 2:
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        # The last, since `mar` is a Tuesday as well.
        date = f"{'20' * (len(year) == 2)}{year}-{months[-1]:02}-{day:0>2}"
    elif len(numbers) == 3 and (written := re.search(DATE, rest)):
        date = written[0]
    elif not months and (not numbers or (len(numbers) == 3 and len(numbers[0]) == 4)):
        date = "-".join(numbers)
    else:
        return text
    return plain if is_form(PLAIN, plain := f"{date} {time}".strip()) else text


def _spread(found: re.Match[str]) -> str:
    return "{}-{}-{} {}:{}:{}".format(*found.groups("00"))


def _with_colon(found: re.Match[str]) -> str:
    return ":".join(part for part in found.groups() if part)


def _hour(found: re.Match[str]) -> str:
    hour, before, word, after = found.groups()
    ideas = [each.ideas for each in words_of(word, "times")]
    if not ideas or "hour" not in ideas[0] or any("half" not in each for each in ideas[1:]):
        return found[0]
    return f" {hour}:{before or after or 30 * len(ideas[1:]):0>2} "


def date_in(text: str, dates: str | None = None) -> dt.date | None:
    """The day that a cell begins with. `dates` is as for --dates; with none, the day goes first."""
    if is_form(r"[45]\d{4}(\.0+)?", text):
        return SERIAL_ZERO + dt.timedelta(float(text))
    with suppress(ValueError):
        return dt.date.fromisoformat(text)
    if not (found := re.match(DATE, plain_time(text), re.ASCII)):
        return None
    cells = split(pl.Series([found[0]]))
    days = [cells.day_first[0], cells.month_first[0]][:: -1 if str(dates).lower() == "mdy" else 1]
    return next((dt.date(1970, 1, 1) + dt.timedelta(int(day)) for day in days if day != BLANK), None)


def date_in_year(text: str, year: int, dates: str | None = None) -> dt.date | None:
    """For a day that is written with no year: `Jan 5`, `1月5日`, `5/1 (Mon)`."""
    if len(text) > _LONGEST or len(numbers := re.findall(r"\d+", text)) not in (1, 2):
        return None
    if len(numbers) == 1:
        return date_in(f"{text} {year}") if len(numbers[0]) < 3 else None
    if not text.isascii() and not re.search(r"(?i)[a-z]", text):  # the month is first in the Far East
        return date_in(f"{year}-{numbers[0]}-{numbers[1]}")
    found = re.fullmatch(r"\D*(\d\d?[/.]\d\d?)\D*", text)
    return date_in(f"{found[1]}{'/' if '/' in found[1] else '.'}{year}", dates) if found else None


def weekdays_in(text: str) -> frozenset[int]:
    """From 1 for Monday. `Mon/Wed` and `Mon-Fri` are several; a text with any other word has none."""
    words = [
        word for word in words_of(text, "times") if word.ideas - {"filler", "from", "to"} or not word.ideas
    ]
    if len(words) == 1 and "daily" in words[0].ideas:
        return frozenset(range(1, 8))
    days = [int(idea[9:]) for word in words for idea in word.ideas if idea.startswith("weekdays:")]
    if len(days) != len(words):
        return frozenset()
    spanned = (
        len(days) == 2 and days[0] < days[1] and re.search(r"[-~\u2013](?!feira)| (to|a|à|bis|t/m) ", text)
    )
    return frozenset(range(days[0], days[1] + 1) if spanned else days)


def plain_bound(text: str) -> str:
    """As `plain_time`, in a column that says which bound it is, so that `by 12:00` is 12:00."""
    if (plain := plain_time(text)) == text and text[:1].isalpha() + text[-1:].isalpha():
        ends = [end for window in windows_in(text) or () for end in window if end]
        return ends[0] if len(ends) == 1 and re.search(r"\d", text) else text
    return plain


@lru_cache(maxsize=4096)
def windows_in(text: str) -> tuple[Window, ...] | None:
    """From `9:00-11:00`, `de 9h à 11h`, `before 12:00`, or a list of those. None if it is unclear."""
    if len(text) > 10 * _LONGEST:
        return None
    if not re.search(r"\d", text) or "anytime" in ideas_of(text, "cells"):
        return next((each for idea, each in _PARTS_OF_DAY.items() if idea in ideas_of(text, "cells")), None)
    text = unicodedata.normalize("NFKC", text).strip("[]() ")
    if one := _window(text):
        return (one,)
    for separator in (r"[;,&\n]", r"[/|+]", r"\s(?:and|y|e|et|und|en)\s", r"\s+(?=\d\d?:\d\d\s*-)"):
        several = [_window(part.strip()) for part in re.split(separator, text) if part.strip()]
        if len(several) > 1 and all(each and all(each) for each in several):
            return tuple(filter(None, several))
    return None


def _window(text: str) -> Window | None:
    if len(text) > _LONGEST or re.fullmatch(rf"(?i){DATE}(t\d+:\d+|.\d+:\d+:[\d.]+) ?-\d\d:?\d\d", text):
        return None  # the dash is an offset's
    last = re.search(r"\d.*?([^\x00-\x7f]+)$", text)
    if last and (side := words_of(last[1], "times")[-1:]) and side[0].ideas & {"since", "until"}:
        time = plain_time(text[: -len(side[0].text)])
        if is_form(CLOCK, time):
            return (time, None) if "since" in side[0].ideas else (None, time)
    text = re.sub(r"(?i)(?<=\d) ?(?:hs|hrs)\.?$", "", text)
    first = _LETTERS.match(text)
    opening = ideas_of(first[0], "times") & {"from", "to"} if first else frozenset()
    if first and opening:
        text = text[first.end() :].strip()
    for mark in re.finditer(r"[-\u2010-\u2015~\u301c/|,]|\.\.|[^\W\d_]+", text):
        cut = mark.span()
        if mark[0][0].isalpha():
            word = words_of(mark[0], "times")[-1]
            if "to" not in word.ideas or re.match(r"(?i)a\.\s?m", text[cut[0] :]):
                continue
            cut = cut if mark[0].isascii() else (cut[1] - len(word.text), cut[1])
        opens, closes = plain_time(text[: cut[0]].strip()), plain_time(text[cut[1] :].strip())
        if mark[0] in "/," and not all(is_form(f"{DATE_TIME}|{CLOCK}", each) for each in (opens, closes)):
            continue
        plain = (opens or closes) and all(not each or is_form(PLAIN, each) for each in (opens, closes))
        if plain and (window := _completed(opens, closes)):
            return window
    if opening and is_form(f"{CLOCK}|{DATE_TIME}", time := plain_time(text)):
        return (time, None) if "from" in opening else (None, time)
    return None


def _completed(opens: str, closes: str) -> Window | None:
    """Each end takes from the other what it leaves unsaid: a date, `pm`, or that it is an hour."""
    if day := re.match(rf"(?i){DATE}[ t]", opens):
        if is_form(NUMBER, closes):
            return None
        closes = day[0] + closes if is_form(CLOCK, closes) else closes
    hours = [re.fullmatch(r"([01]?\d|2[0-4])(?:[.,]([0-5]\d))?", each) for each in (opens, closes)]
    clocked = any(is_form(CLOCK, each) for each in (opens, closes))
    if hours[0] and hours[1]:
        begin, end = int(hours[0][1]), int(hours[1][1])
        if 1 <= begin <= 4 and end <= 11:
            return None  # 2-4 may be in the afternoon or at night
        end += 12 * (end < begin <= 12)
        return f"{begin}:{hours[0][2] or '00'}", f"{end}:{hours[1][2] or '00'}"
    if clocked:
        opens, closes = (
            f"{hour[1]}:{hour[2] or '00'}" if hour else each
            for hour, each in zip(hours, (opens, closes), strict=True)
        )
    elif hours[1] or (hours[0] and not closes):
        return None
    until = re.fullmatch(r"(?i)(\d\d?)[:\d]*\s*p\.?\s?m\.?", closes)
    if until and (since := re.fullmatch(r"(0?[1-9]|1[01])(:\d\d)*", opens)):
        opens += " pm" if int(since[1]) <= int(until[1]) % 12 else " am"
    elif (since := re.fullmatch(r"(?i)(\d\d?)[:\d]*\s*pm", opens)) and is_form(r"(\d|1[01]):\d\d", closes):
        closes += " pm" * (int(closes.partition(":")[0]) >= int(since[1]) % 12)
    return opens or None, closes or None


def plain_duration(text: str) -> str:
    """From `5 Minuten` or `1時間30分`."""

    def english(word: re.Match[str]) -> str:
        unit = key_of(word[0], "units")
        return f"{unit} " if unit in ("s", "min", "h") else word[0]

    text = unicodedata.normalize("NFKC", text)
    return text if re.match("(?i)p", text) else _LETTERS.sub(english, text).strip()
