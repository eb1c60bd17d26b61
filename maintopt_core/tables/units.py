"""Units in headers and beside numbers. We never convert them, but they must agree."""

import re
import unicodedata
from dataclasses import dataclass, fields
from functools import lru_cache

LONGEST_HEADER = 200
METER_UNIT = "meter unit"  # of a meter whose header does not say what it counts


def _spellings(**names: str) -> dict[str, str]:
    return {word: name for name, words in names.items() for word in (name.lower(), *words.split())}


_TIMES = _spellings(
    second="s sec secs seconds", minute="min mins minutes", hour="h hr hrs hours std",
    day="d days", week="wk wks weeks", month="mo mth mths months",
    year="y yr yrs years annum annual", cycle="cycles",
    km="kms kilometres kilometers", mile="mi miles",
)  # fmt: skip
# Within a header, "s" is as likely to stand for "suspended", and "std" for "standard".
AGE_UNITS = {
    word: unit if unit == "km" else f"{unit}s"
    for word, unit in _TIMES.items()
    if word not in ("s", "second", "minute", "mile", "std", "annum", "annual")
} | _spellings(revolutions="revs", starts="", landings="", operations="")
DAYS_IN = {
    "second": 1 / 86_400, "minute": 1 / 1440, "hour": 1 / 24, "day": 1.0, "week": 7.0,
    "month": 365.25 / 12, "year": 365.25,
}  # fmt: skip
_CODES = "AUD BRL CAD CHF CNY CZK DKK HKD HUF JPY MXN NOK NZD SEK SGD ZAR"
_MONEYS = _spellings(
    EUR="€ euro euros", GBP="£", USD="us$", INR="₹ rs", KRW="₩", RUB="₽", PLN="zł",
    **dict.fromkeys([*_CODES.split(), "$", "¥", "kr", "R$"], ""),
)  # fmt: skip
_SHARED_SIGNS = {
    "$": {"USD", "AUD", "CAD", "HKD", "MXN", "NZD", "SGD"},
    "¥": {"CNY", "JPY"},
    "kr": {"DKK", "NOK", "SEK"},
    "R$": {"BRL"},
}
_MULTIPLES = _spellings(thousand="k 000 000s 1000 1000s thousands", million="m mn mio millions")
_PERCENTS = ("%", "pct", "percent")
_WORD = re.compile(r"(?:us|r)\$|[^\W\d_]+|[0-9]+s?|[%$€£¥₹₩₽]")
_BRACKETED = re.compile(r"(.*?\S)[\s_]*[(\[{](.*)[)\]}]", re.DOTALL)
_LAST_WORD = re.compile(r"(.*?[^\s_,/])(?:[\s_,/]+(?:(?:in|per)[\s_]+)?|(?=[%$€£¥]))([^\s_,/]+)")


@dataclass(frozen=True)
class Unit:
    money: str = ""
    time: str = ""
    multiple: str = ""
    percent: str = ""

    def __bool__(self) -> bool:
        return any(vars(self).values())

    def __str__(self) -> str:
        times = f"{self.time}{'s' * (self.time not in ('', 'km'))}"
        return f"{self.money} per {self.time}" if self.money and self.time else self.money or times

    def __or__(self, other: "Unit") -> "Unit":
        """This unit, with what it leaves unsaid taken from the other."""
        return Unit(*(getattr(self, f.name) or getattr(other, f.name) for f in fields(self)))

    def contradicts(self, other: "Unit") -> bool:
        return differ(self.money, other.money) or differ(self.time, other.time)


NO_UNIT = Unit()


def differ(one: str, other: str) -> bool:
    """Whether two names of money, or of time, are both given and cannot mean the same."""
    may_match = other in _SHARED_SIGNS.get(one, ()) or one in _SHARED_SIGNS.get(other, ())
    return bool(one and other) and one != other and not may_match


@lru_cache(maxsize=1024)
def unit_in(text: str) -> Unit:
    """What a remark like `k€`, `operating hours` or `% per year` says about the unit."""
    unit = NO_UNIT
    for word in _WORD.findall(unicodedata.normalize("NFKC", text).lower()):
        unit |= _unit_named(word)
    return unit


@lru_cache(maxsize=1024)
def plain_unit(text: str) -> Unit:
    """The unit of money or time that is the whole text, if it is one."""
    word = text.lower().removesuffix(".")
    return Unit(_MONEYS.get(word, ""), _TIMES.get(word, ""))


def is_unit(text: str) -> bool:
    """Whether the cell could stand in a row of units."""
    words = _WORD.findall(text.lower())
    return all(word in ("per", "date", "text") or _unit_named(word) for word in words) and not any(
        map(str.isdigit, words)
    )


def split_header(header: str) -> tuple[str, Unit]:
    """The name and unit in `scale (h)`, `failure_cost_eur` or `Discount rate, % per year`."""
    name = unicodedata.normalize("NFKC", header[:LONGEST_HEADER]).strip(" \t\r\n:*#")
    if bracketed := _BRACKETED.fullmatch(name):
        return bracketed[1], unit_in(bracketed[2])
    unit = NO_UNIT
    while (last := _LAST_WORD.fullmatch(name)) and not last[2].isdigit() and is_unit(last[2]):
        if not unit_in(last[2]) or last[2].lower() in ("m", "min"):  # parts of labels
            break
        name, unit = last[1], unit | unit_in(last[2])
    return name, unit


def _unit_named(word: str) -> Unit:
    if word in _PERCENTS:
        return Unit(percent="%")
    if word in _MULTIPLES:
        return Unit(multiple=_MULTIPLES[word])
    if word[0] in "km" and word[1:].upper() == _MONEYS.get(word[1:]):  # kEUR
        return Unit(money=word[1:].upper(), multiple=_MULTIPLES[word[0]])
    return Unit(multiple="thousand", time="hour") if word == "kh" else plain_unit(word)


HOURS = unit_in("h")
