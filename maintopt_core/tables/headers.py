"""What a column's header says that it holds."""

import re
import unicodedata
from enum import StrEnum
from functools import lru_cache

from maintopt_core.tables.languages import foreign_unit, in_english
from maintopt_core.tables.units import AGE_UNITS, LONGEST_HEADER


class Role(StrEnum):
    """Each has an option, `<role>_column`."""

    AGE = "age"
    STATUS = "status"
    FAILED = "failed"
    CENSORED = "censored"
    COUNT = "count"
    ENTRY_AGE = "entry_age"
    AGE_UPPER = "age_upper"
    INSPECTED = "inspected"
    INSTALLED = "installed"
    REMOVED = "removed"
    UNIT = "unit"


STATUS_ROLES = (Role.STATUS, Role.FAILED, Role.CENSORED)


def _phrases(text: str) -> list[str]:
    return [phrase.strip() for phrase in text.split(",")]


_FILLERS = frozenset({"of", "at", "the", "in", "is", "has", "was", "on", "to", "or", "when"})

# Headers less their units and fillers. A likely one yields to a sure one for the same role.
_SURE = {
    Role.AGE: "age, ages, life, lives, lifetime, lifetimes, life time, ttf, tbf, time failure,"
    "times failure, failure time, failure times, failure age, failure ages, age failure,"
    "time between failures, between failures, age removal, removal age, exit age, age exit,"
    "age lower, lower age, lower, lower bound, age from, age low, last seen sound, last sound,"
    "last seen good, last good, last seen working, last ok, inspection age, age inspection,"
    "inspection time, service life, service age, survival time, time event, event time,"
    "last inspected, state end time, time failure suspension, time f s,"
    "operating age, observed age, min age, minimum age, age min, interval start",
    Role.STATUS: "status, state, f s, s f, state f s, status f s, failed suspended,"
    "failure suspension, failed censored, failure censored, censor, censoring, cens,"
    "censor flag, censoring indicator, censor code, failure status, event type, event status,"
    "outcome, status code, status flag, censoring status, censoring type",
    Role.FAILED: "failed, fail, failure, failures, event, event observed, failure observed,"
    "failed flag, failure flag, fail flag, failure indicator, event indicator, event flag, broken,"
    "cracked, dead, died, defective, number failed, no failed, n failed, num failed, qty failed,"
    "units failed, failed units, failed count, failure count, number failures, no failures,"
    "number cracked, did fail, failed y n, failed yes no",
    Role.CENSORED: "censored, right censored, suspended, suspension, suspensions, survived,"
    "survivors, still running, still working, still service, still operating, censored flag,"
    "suspended flag, suspension flag, number suspended, number censored, number suspensions,"
    "not failed, unfailed, alive",
    Role.COUNT: "count, counts, quantity, qty, frequency, freq, number units, no units, num units,"
    "n units, unit count, number state, number items, item count, how many,"
    "multiplicity, number group, group size",
    Role.ENTRY_AGE: "entry age, age entry, entry, entry time, start age, age start, starting age,"
    "initial age, observed from age, truncation, truncation age, left truncation, late entry,"
    "left truncated, age first observed, observed from, observed since, truncated, delayed entry",
    Role.AGE_UPPER: "age upper, upper age, upper, upper bound, age high, found cracked,"
    "found failed, found broken, first seen failed, failed by, time upper, upper time, first bad,"
    "first seen bad, interval end",
    Role.INSPECTED: "inspected, number inspected, no inspected, n inspected, units inspected,"
    "qty inspected, examined, number examined",
    Role.INSTALLED: "installed, install, installation, install date, installed date,"
    "installation date, date installed, date installation, commissioned, commissioning date,"
    "commission date, date commissioned, service date, date service, service since, fitted,"
    "date fitted, fitted date, fit date, start date, date start, startup date",
    Role.REMOVED: "removed, removal, removal date, removed date, remove date, date removed,"
    "date removal, failure date, fail date, failed date, date failed, date failure, replaced,"
    "replacement date, replaced date, date replaced, retired, retirement date, decommissioned,"
    "end date, date end, out service, out service date, repair date, event date",
    Role.UNIT: "unit, unit id, unit no, unit number, machine, machine id, machine no, system,"
    "system id, engine, engine id, asset, asset id, asset no, equipment, equipment id, vehicle,"
    "vehicle id, serial, serial no, serial number",
}
_LIKELY = {
    Role.AGE: "time, times, t, duration, distance, mileage, odometer, usage, runtime, run time,"
    "running time, operating time, time service, service time, elapsed time, left,"
    "last inspection",
    Role.STATUS: "result, condition, reason, removal reason, reason removal, reason for removal,"
    "flag",
    Role.COUNT: "n, units",
    Role.AGE_UPPER: "right",
    Role.INSTALLED: "start, started, from, start time",
    Role.REMOVED: "end, ended, stop, stopped, until, date, end time, stop time",
    Role.UNIT: "id, tag, name, item, pump",
}
_KNOWN = {
    phrase: (role, table is _SURE)
    for table in (_LIKELY, _SURE)
    for role, text in table.items()
    for phrase in _phrases(text)
} | {
    "running": (Role.CENSORED, True),
    "working": (Role.CENSORED, True),
    "service": (Role.CENSORED, False),
}
# Beside a unit, as in "running hours" or "km to failure", these words name an age.
_WITH_UNIT = frozenset(
    _phrases(
        ", run, running, operating, operation, operated, working, service, failure, fail, total,"
        "removal, meter, flight, engine, machine, use, used, cumulative, since new, count, number,"
        "since installation, driven, before failure, until failure, op, oper"
    )
)
_CALENDAR_FIELDS = frozenset({"year", "month", "week", "day", "y", "d", "min", "mo", "yr"})
_BRACKETED = re.compile(r"[(\[].*?[)\]]")
_LEGEND_STARTS = re.compile(r"\w+\s*=|\b(?:y|yes|1)\s*/\s*(?:n|no|0)\b", re.IGNORECASE)
_ASKING = frozenset(
    [
        "did",
        "does",
        "it",
        "unit",
        "part",
        "item",
        "component",
        "occurred",
        "occured",
        "occur",
        "occurrence",
        "happened",
        "observed",
        "confirmed",
        "flag",
        "indicator",
        "code",
    ]
)
_WORD = re.compile(r"[^\W_]+")
_CAMEL = re.compile(r"(?<=[a-z])(?=[A-Z])")


@lru_cache(maxsize=4096)
def words_of(text: str) -> tuple[str, ...]:
    spaced = _CAMEL.sub(" ", unicodedata.normalize("NFKC", text[:LONGEST_HEADER]))
    return tuple(_WORD.findall(spaced.lower()))


def plain_words(header: str) -> tuple[str, ...]:
    """Without what stands in brackets."""
    return words_of(_BRACKETED.sub(" ", header[:LONGEST_HEADER]))


@lru_cache(maxsize=4096)
def role_of(header: str) -> tuple[Role, bool] | None:
    """The role that a header names, and whether it is sure rather than only likely."""
    plain = _BRACKETED.sub(" ", header[:LONGEST_HEADER])
    # Odd capitals, as in "aGe", must not be taken for the joints of "AgeUpper".
    words = words_of(plain)
    found = _role_of(words, header) or _role_of(words_of(plain.lower()), header)
    if not found and (english := in_english(words)):
        return _role_of(english, " ".join(english))
    return found or _role_of_flag(header)


def _role_of_flag(header: str) -> tuple[Role, bool] | None:
    """A question, or a header that goes on to explain its codes: `Did it fail? 1=yes, 0=no`."""
    legend = _LEGEND_STARTS.search(header[:LONGEST_HEADER])
    words = plain_words(header[: legend.start()] if legend else header)
    rest = tuple(word for word in words if word not in _ASKING)
    found = _role_of(in_english(rest) or rest, "")
    return found if found and found[0] in STATUS_ROLES else None


def _role_of(words: tuple[str, ...], header: str) -> tuple[Role, bool] | None:
    if words == ("age", "to"):
        return Role.AGE_UPPER, True
    words = tuple(word for word in words if word not in _FILLERS)
    if " ".join(words) in _KNOWN and not (unit_of(header) and " ".join(words) in _WITH_UNIT):
        return _KNOWN[" ".join(words)]
    rest = " ".join(word for word in words if word not in AGE_UNITS)
    if unit_of(header) and rest in _WITH_UNIT and not _CALENDAR_FIELDS.intersection(words):
        return Role.AGE, "fail" in rest
    return _KNOWN.get(rest) or _RUN_TOGETHER.get("".join(words))


_RUN_TOGETHER = {phrase.replace(" ", ""): found for phrase, found in _KNOWN.items()}


def unit_of(header: str) -> str | None:
    """The unit of age that a header states."""
    words = words_of(header)
    units = [AGE_UNITS[word] for word in words if word in AGE_UNITS]
    return units[-1] if units and not {"y", "n"} <= set(words) else foreign_unit(words)


_HINTS = {
    Role.STATUS: re.compile(r"\b(?:status|state|cens\w*|susp\w*|surviv\w*|outcome)\b"),
    Role.FAILED: re.compile(r"\b(?:fail\w*|event|remov\w*|replac\w*|broke\w*|retire\w*)\b"),
    Role.COUNT: re.compile(r"\b(?:counts?|qty|quantity|freq\w*|(?:number|no) of|^number$|^num\b)"),
    Role.ENTRY_AGE: re.compile(r"\b(?:entry|entered|trunc\w*|^start\b|^from$)"),
    Role.AGE_UPPER: re.compile(r"\b(?:upper|found)\b"),
}
# These count only where the column's numbers would suit the role too.
_FAINT_HINTS = {  # a count's header may have no word at all: "#"
    Role.COUNT: re.compile(r"^(?:amount|weights?|total|no|nr|items|pcs|pieces|size|)$"),
    Role.ENTRY_AGE: re.compile(
        r"\b(?:start(?:ing)?|initial|begin\w*|first|prior|at install\w*|bought"
        r"|purchase\w*|acqui\w+)\b"
    ),
    Role.AGE_UPPER: re.compile(r"\b(?:max|maximum|end|until|bad|detect\w+|discover\w+)\b"),
}
_LOWER_END = re.compile(r"\b(?:lower|low|left|last|from|start|minimum|min age|age min)\b")


def names_an_age(header: str) -> bool:
    return bool(unit_of(header) or {"age", "time", "life"}.intersection(words_of(header)))


def hints_at(header: str, role: Role) -> bool:
    """Whether a header that we do not know has a word that suggests this role."""
    return bool(_HINTS[role].search(" ".join(words_of(header))))


def faintly_hints_at(header: str, role: Role, age_header: str) -> bool:
    """Whether a header could name this role, beside this header of the ages."""
    text = " ".join(words_of(header))
    if role is Role.AGE_UPPER and _LOWER_END.search(" ".join(words_of(age_header))):
        return True
    return (names_an_age(header) or role is Role.COUNT) and bool(_FAINT_HINTS[role].search(text))
