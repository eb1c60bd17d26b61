"""Writes `functions.md` from the catalogue: `python docs/make_reference.py`."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from maintopt_core.cells.declaration import Function
from maintopt_core.cells.labelled import Label, LabelReader
from maintopt_core.formulas.catalogue import catalogue

PAGE = Path(__file__).with_name("functions.md")
_INTRODUCTION = """\
# Function reference

<!-- Generated from the catalogue by docs/make_reference.py. -->

Arguments in [brackets] are optional, and those marked * work element by element over a range.
[Rules for every function](formulas.md) covers lifetimes, labelled inputs, statuses and errors.
"""


def reference() -> str:
    groups: dict[str, list[Function]] = {}
    for function in catalogue().values():
        groups.setdefault(function.group, []).append(function)
    contents = (
        (group, ", ".join(_link(each.name) for each in functions))
        for group, functions in groups.items()
    )
    parts = [_INTRODUCTION, _table("Group", "Functions", contents)]
    described: dict[str, set[Label]] = {}
    for group, functions in groups.items():
        parts.append(f"## {group}\n")
        for function in functions:
            parts += _entry(function, described)
    return "\n".join(parts)


def _entry(function: Function, described: dict[str, set[Label]]) -> Iterator[str]:
    yield f"### {function.name}\n\n`{function.signature}`\n\n{function.help}\n"
    arguments = ((f"`{each.name}`{'*' * each.each}", each.help) for each in function.arguments)
    yield _table("Argument", "Meaning", arguments)
    for argument in function.arguments:
        if isinstance(argument.read, LabelReader):
            yield from _labels(function.name, argument.name, argument.read.labels, described)
    if function.outputs:
        outputs = ((f"`{label}`", text) for label, text in function.outputs.labels.items())
        yield _table("Output", "Meaning", outputs)
    yield f"```text\n{function.example}  →  {function.example_value}\n```\n"


def _labels(
    function: str, argument: str, labels: Iterable[Label], described: dict[str, set[Label]]
) -> Iterator[str]:
    """A set of labels that an earlier function has listed is linked to, not repeated."""
    rest = list(labels)
    for earlier, theirs in described.items():
        if theirs <= set(rest):
            yield f"`{argument}` takes the labels of {_link(earlier)}.\n"
            rest = [label for label in rest if label not in theirs]
    if rest:
        described[function] = set(rest)
        names = (f"`{x.name}`, `{x.name}_2`…" if x.numbered else f"`{x.name}`" for x in rest)
        rows = zip(names, (label.help for label in rest), strict=True)
        yield _table(f"Label in `{argument}`", "Meaning", rows)


def _link(name: str) -> str:
    return f"[{name}](#{name.lower()})"


def _table(left: str, right: str, rows: Iterable[tuple[str, str]]) -> str:
    lines = (f"| {term} | {text.replace('|', '&#124;')} |\n" for term, text in rows)
    return f"| {left} | {right} |\n|---|---|\n{''.join(lines)}"


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8", newline="\n")
