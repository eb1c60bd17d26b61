"""The syntax of lifetime text: `name(item, label=item, age: reliability)`, nested."""

import re
from dataclasses import dataclass, field

from maintopt_core.outcomes import InputError, quoted
from maintopt_core.spelling import MAX_TEXT_LENGTH, label_key, parse_number

MAX_NESTING = 20

_EXAMPLE = "write it like weibull(shape=2.5, scale=1000)."
_POINT_MAY_BE_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}\.[0-9]{3}")


@dataclass
class Call:
    name: str
    positional: list["Call | float | str"] = field(default_factory=list)
    named: dict[str, float | str] = field(default_factory=dict)
    points: list[tuple[float, float]] = field(default_factory=list)

    @property
    def plain(self) -> list[float | str]:
        """The positional items that are no calls."""
        return [item for item in self.positional if not isinstance(item, Call)]


def parse_call(text: str) -> Call:
    if len(text) > MAX_TEXT_LENGTH:
        raise InputError(f"the text is over {MAX_TEXT_LENGTH:,} characters long; shorten it.")
    return _call(text.strip(), depth=1)


def _call(text: str, depth: int) -> Call:
    if depth > MAX_NESTING:
        raise InputError(f"systems nest more than {MAX_NESTING} deep; flatten them.")
    name, opening, rest = text.partition("(")
    if not opening or not name.strip():
        raise InputError(f"{quoted(text)} is not lifetime text; {_EXAMPLE}")
    if not rest.endswith(")"):
        raise InputError(f"{quoted(text)} must end with its closing bracket; {_EXAMPLE}")
    call = Call(name.strip())
    items = _items(rest[:-1], text)
    plain = [item for item in items if "(" not in item]
    comma_is_decimal = len(items) > 1 and not any("." in item for item in plain)
    has_decimal_commas = any("," in item for item in plain)

    def number(spelt: str, name: str) -> float | str:
        if has_decimal_commas and _POINT_MAY_BE_THOUSANDS.fullmatch(spelt.strip()):
            raise InputError(
                f"{name} is {quoted(spelt)} beside a decimal comma, so its point could mark "
                "thousands; leave thousands separators out and use one decimal mark."
            )
        value = parse_number(spelt, name, decimal_comma=comma_is_decimal)
        return spelt.strip() if value is None else value

    for item in items:
        label, equals, value = item.partition("=")
        if "(" in label:
            call.positional.append(_call(item, depth + 1))
        elif equals:
            if label_key(label) in call.named:
                raise InputError(f"{quoted(label)} is given twice; keep one.")
            call.named[label_key(label)] = number(value, label.strip())
        elif ":" in item:
            age, reliability = (number(part, "a point") for part in item.split(":", 1))
            if isinstance(age, str) or isinstance(reliability, str):
                raise InputError(f"{quoted(item)} is not a point; write it as age: reliability.")
            call.points.append((age, reliability))
        else:
            call.positional.append(number(item, "a parameter"))
    return call


def _items(body: str, whole: str) -> list[str]:
    """The body split at its own semicolons or, if it has none, at its own commas."""
    cuts: dict[str, list[int]] = {",": [], ";": []}
    depth = 0
    for mark in re.finditer(r"[(),;]", body):
        depth += {"(": 1, ")": -1}.get(mark[0], 0)
        if depth < 0:
            break
        if depth == 0 and mark[0] in cuts:
            cuts[mark[0]].append(mark.start())
    if depth:
        raise InputError(f"the brackets in {quoted(whole)} do not match; {_EXAMPLE}")
    positions = cuts[";"] or cuts[","]
    if not cuts[";"] and re.fullmatch(r"[^,.(]*[0-9],[0-9][^,.(]*", body):
        # One comma between digits, in a call with a single parameter, can only be a decimal mark.
        positions = [] if label_key(whole).startswith("exponential(") else positions
    starts, ends = [0, *(at + 1 for at in positions)], [*positions, len(body)]
    items = [body[start:end].strip() for start, end in zip(starts, ends, strict=True)]
    if items == [""]:
        return []
    if "" in items:
        raise InputError(f"{quoted(whole)} has an empty parameter; {_EXAMPLE}")
    return items
