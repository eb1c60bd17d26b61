"""Which rows are failures, from words, flags or the user's own codes."""

import math
import re
from collections.abc import Iterable

import numpy as np

from maintopt_core.cells.labelled import Labelled
from maintopt_core.cells.values import Cell, CellError, is_blank
from maintopt_core.numerics.arrays import Flags
from maintopt_core.outcomes import InputError
from maintopt_core.spelling import exact_text, label_key
from maintopt_core.tables import languages
from maintopt_core.tables.columns import Column
from maintopt_core.tables.headers import Role, words_of

_FAILED = (
    "f,fail,fails,failed,failure,failures,broke,broken,breakdown,dead,died,cracked,fault,faulty,"
    "defective,event,corrective,cm,unplanned,unscheduled,wornout,uncensored,exact,repair,repaired,"
    "brokedown,correctivereplacement,unplannedreplacement,leftcensored,intervalcensored"
)
_SUSPENDED = (
    "s,c,+,susp,suspend,suspended,suspension,suspensions,censor,censored,rightcensored,rc,running,"
    "stillrunning,working,stillworking,operating,operational,inservice,stillinservice,inuse,active,"
    "inoperation,alive,survived,surviving,survivor,ok,good,sound,healthy,intact,unfailed,notfailed,"
    "nofailure,preventive,preventative,pm,planned,scheduled,preventivereplacement,"
    "plannedreplacement,end,endofobservation,pass,passed,serviceable,functioning,stilloperating"
)
WORDS = dict.fromkeys(f"{_FAILED},{languages.FAILED}".split(","), True) | dict.fromkeys(
    f"{_SUSPENDED},{languages.SUSPENDED}".split(","), False
)
FLAGS = dict.fromkeys(
    ("1", "yes", "y", "true", "t", "x", "✓", *languages.YES), True
) | dict.fromkeys(("0", "no", "n", "false", *languages.NO), False)
MOST_STATUSES = 50
_PLAINLY_FAILED = frozenset({"f", "fail", "failed", "failure", "leftcensored", "intervalcensored"})
_ANSWERS = {"yes": True, "y": True, "no": False, "n": False}
_REMARKED = re.compile(r"(.+?)(?:\s*[(\[:,]|\s+[-–—]\s)([^?]*)")
# In a remark, these may overturn the status before it: "failed (not confirmed)".
_DOUBTS = re.compile(
    r"\b(?:no[nt]?|none|never|n|false|0|un\w+|suspect\w*|possib\w+|maybe|left|interval|before)\b"
)
_WHOLE_NUMBER = re.compile(r"(-?[0-9]+)(?:[.,]0*)?")
_LEGEND = re.compile(
    r"(\w+)\s*(?:=|:(?!\s*\w+\s*=)|if\b|for\b|-\s)\s*((?:(?!\s\w+\s*=)[a-z -])+|[0-9]+)"
)


def status_key(cell: Cell) -> str:
    """A status with its spelling set aside."""
    if isinstance(cell, bool | float):
        return exact_text(cell)
    key = "" if cell is None else label_key(languages.unaccented(str(cell))).replace("−", "-")
    if number := _WHOLE_NUMBER.fullmatch(key):
        return number[1]
    key = key.replace("-", "").rstrip(".!,;:")
    return {"true": "1", "false": "0"}.get(key, key)


def says_failed(cell: Cell) -> bool | None:
    """What a word means, with or without a remark after it: `Failed (bearing)`."""
    meaning = WORDS.get(status_key(cell))
    parts = _REMARKED.fullmatch(cell[:200]) if meaning is None and type(cell) is str else None
    if not parts:
        return meaning
    meaning, remark = WORDS.get(status_key(parts[1])), words_of(parts[2])
    is_opposed = any(WORDS.get(word) is (not meaning) for word in remark if len(word) > 1)
    return None if is_opposed or _DOUBTS.search(" ".join(remark)) else meaning


def are_statuses(cells: Iterable[Cell]) -> bool:
    return all(says_failed(cell) is not None or status_key(cell) in {"", *FLAGS} for cell in cells)


def rows_saying(column: Column, key: str) -> Flags:
    return column.others(lambda cell: status_key(cell) == key) > 0


def read_failed(column: Column, role: Role, options: Labelled) -> Flags:
    """Whether each row is a failure."""
    failed, suspended = options.get("failed_value", ()), options.get("suspended_value", ())
    if both := set(failed) & set(suspended):
        raise InputError(
            f'failed_value and suspended_value both hold "{min(both)[:30]}"; keep one.'
        )
    said = {status_key(cell): says_failed(cell) for cell in column.whole.distinct}
    keys, words = set(said), {key: word for key, word in said.items() if word is not None}
    if failed or suspended:
        meanings = {}
        if not failed:  # naming the suspensions does not make a failure of "running" or a gap
            meanings = {key: words.get(key, True) for key in keys if key}
        elif not suspended:  # nor does naming the failures make a suspension of "failed"
            meanings = dict.fromkeys(keys - _PLAINLY_FAILED, False)
        meanings |= dict.fromkeys(failed, True) | dict.fromkeys(suspended, False)
    else:
        meanings = words | _flag_meanings(column, role, keys)

    def meaning(cell: Cell) -> float:
        return math.nan if isinstance(cell, CellError) else meanings.get(status_key(cell), math.nan)

    read = column.each(meaning)
    unknown = np.isnan(read)
    if unknown.any() and is_blank(column.cells[unknown.argmax()]):
        column.refuse(unknown, "is empty; write failed or suspended.")
    if failed:
        column.refuse(
            unknown, "is {}, which failed_value lacks; add it there or to suspended_value."
        )
    is_count = role is Role.FAILED and column.is_number.all()
    option = "count_column" if is_count else "ignore_columns"
    column.refuse(
        unknown,
        "is {}, which is not a known status; list it in the option failed_value or "
        f"suspended_value, or name the column in {option}.",
    )
    return np.asarray(read == 1)


def explains_codes(column: Column) -> bool:
    return any(word in WORDS and len(word) > 1 for _, word in _legend(column.header))


def _legend(header: str) -> list[tuple[str, str]]:
    """Each code with its word, whichever comes first."""
    pairs = _LEGEND.findall(languages.unaccented(header[:200]).lower())
    keys = ((status_key(one), status_key(other)) for one, other in pairs)
    return [(b, a) if b.isdigit() or len(b) == 1 < len(a) else (a, b) for a, b in keys]


def _flag_meanings(column: Column, role: Role, keys: set[str]) -> dict[str, bool]:
    yes_is_failure = {Role.FAILED: True, Role.CENSORED: False}.get(role)
    legend = {}
    asked = yes_is_failure
    for code, word in _legend(column.header):
        meaning = WORDS.get(word)
        if meaning is None and asked is not None and word in FLAGS:
            meaning = FLAGS[word] == asked  # "1=yes" answers the header's question
        if meaning is not None:
            legend[code] = meaning
            if code in FLAGS:
                yes_is_failure = meaning == FLAGS[code]
    if asked is not None and "n" in keys and len(others := keys - {"n", ""}) == 1:
        legend = dict.fromkeys(others & {"s", "j", "o"}, asked) | legend  # sí, ja, oui
    if yes_is_failure is None:
        if words_of(column.header) == ("status",) and not (FLAGS.keys() - _ANSWERS) & keys:
            return _ANSWERS | legend
        present = FLAGS.keys() & map(status_key, column.distinct)
        if flags := sorted(present, key=lambda key: (not FLAGS[key], key)):
            raise InputError(
                f"data's {column.title} does not say whether {flags[0]} means failed or suspended; "
                f'head it "failed" or "censored", or add the option failed_value={flags[0]} or '
                f"suspended_value={flags[0]}."
            )
        return legend
    meanings = {key: flag == yes_is_failure for key, flag in FLAGS.items()}
    # Where only some rows are ticked, the empty ones are the others.
    if keys - {""} and all(FLAGS.get(key) for key in keys - {""}):
        meanings[""] = not yes_is_failure
    return meanings | legend
