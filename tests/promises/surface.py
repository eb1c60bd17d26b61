"""Everything that a formula, script or command line can name."""

import inspect

import typer

import maintopt
from maintopt_addin.cli.main import create_app
from maintopt_core import formulas
from maintopt_core.formulas.catalogue import catalogue
from maintopt_core.lifetimes.families import FAMILIES
from maintopt_core.outcomes import Status
from maintopt_core.policies.registry import policies
from maintopt_workbooks.templates import TEMPLATES


def surface():
    """Topic -> words, separated by spaces. In a topic that ends in "order", position counts."""
    topics = {
        "python": formulas.__all__,
        "import maintopt": maintopt.__all__,
        "statuses": Status,
        "templates": TEMPLATES,
        "policies": [word for name, kind in policies().items() for word in (name, *kind.aliases)],
    }
    topics |= {f"{name} order": family.parameter_names for name, family in FAMILIES.items()}
    for name, function in catalogue().items():
        topics[f"{name} order"] = [each.name for each in function.arguments]
        topics[f"{name} optional"] = [each.name for each in function.arguments if each.optional]
        topics[f"{name} labels"] = [
            label.name for each in function.arguments for label in getattr(each.read, "labels", ())
        ]
        if function.outputs:
            topics[f"{name} outputs"] = function.outputs.labels
    for name in maintopt.__all__:
        public = getattr(maintopt, name)
        if inspect.isfunction(public):
            parameters = inspect.signature(public).parameters.values()
            topics[f"maintopt.{name} order"] = [
                each.name for each in parameters if each.kind <= each.POSITIONAL_OR_KEYWORD
            ]
            topics[f"maintopt.{name} keywords"] = [
                each.name for each in parameters if each.kind is each.KEYWORD_ONLY
            ]
        else:
            members = [*vars(public), *inspect.get_annotations(public)]
            topics[f"maintopt.{name} members"] = [word for word in members if word[0] != "_"]
    program = typer.main.get_command(create_app())
    topics["maintopt flags"] = [word for parameter in program.params for word in parameter.opts]
    for name, command in program.commands.items():
        words = [word for parameter in command.params for word in parameter.opts]
        topics[f"maintopt {name} flags"] = ["--help", *(word for word in words if word[0] == "-")]
        topics[f"maintopt {name} order"] = [word for word in words if word[0] != "-"]
    return {topic: " ".join(words) for topic, words in topics.items() if words}
