"""How a lifetime that is no family declares its text form, and reads the parameters in it."""

from collections.abc import Callable, Mapping, Sequence

from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.lifetimes.grammar import Call
from maintopt_core.outcomes import InputError, quoted, suggest
from maintopt_core.spelling import label_key, name_key

FormReader = Callable[[Call, list[Lifetime]], Lifetime]
"""From the call, less any `location`, and the lifetimes that are nested in it."""
FORMS: dict[str, FormReader] = {}


def text_form(name: str) -> Callable[[FormReader], FormReader]:
    """Makes the function the reader of `name(...)`. Any module in this package may use it."""
    return lambda read: FORMS.setdefault(name_key(name), read)


def bind_numbers(call: Call, names: Sequence[str]) -> list[float]:
    """The call's parameters, all required, in the order of `names`."""
    given = bind(call, call.positional, names)
    if missing := [name for name in names if name not in given]:
        raise InputError(
            f"{call.name} lacks its {missing[0]}; write {call.name}({', '.join(names)})."
        )
    return [number(given[name], name) for name in names]


def bind(call: Call, positional: Sequence[object], names: Sequence[str]) -> Mapping[str, object]:
    """These positional items and the call's named ones, by name. Some names may be missing."""
    if call.points or len(positional) > len(names):
        raise InputError(
            f"{call.name} takes only {', '.join(names)}; give location= by name, leave out "
            "thousands separators, and with decimal commas separate parameters by semicolons."
        )
    given = dict(zip(names, positional, strict=False))
    by_key = {label_key(name): name for name in names}
    for key, value in call.named.items():
        if key not in by_key:
            raise InputError(f"{call.name} has no parameter {quoted(key)}; {suggest(key, names)}")
        if by_key[key] in given:
            raise InputError(
                f"{by_key[key]} is given twice in {call.name}; name every parameter or none, "
                "and with decimal commas separate them by semicolons."
            )
        given[by_key[key]] = value
    return given


def number(value: object, name: str) -> float:
    if not isinstance(value, float):
        shown = value.name if isinstance(value, Call) else value
        raise InputError(f"{name} must be a number, not {quoted(shown)}.")
    return value


def whole(value: object, name: str) -> int:
    read = number(value, name)
    if not read.is_integer():
        raise InputError(f"{name} must be a whole number, not {read:g}.")
    return int(read)
