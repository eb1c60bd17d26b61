"""The base of the families. A dataclass's fields are its parameters, in the order users type."""

import math
from typing import ClassVar

from maintopt_core.lifetimes.base import Lifetime
from maintopt_core.outcomes import InputError
from maintopt_core.spelling import exact_text

TIME_PARAMETERS = frozenset({"scale", "mean", "median", "sd"})


class Family(Lifetime):
    """A lifetime with named, positive parameters. Subclassing registers it."""

    is_quick = True
    by_name: ClassVar[dict[str, type["Family"]]] = {}
    name: ClassVar[str]
    parameter_names: ClassVar[tuple[str, ...]]
    _fields: ClassVar[tuple[str, ...]]

    def __init_subclass__(cls) -> None:
        cls.name = cls.__name__.lower()
        cls._fields = tuple(cls.__annotations__)
        # Users call it "mean", which every lifetime already has as a property.
        cls.parameter_names = tuple(field.removesuffix("_life") for field in cls._fields)
        Family.by_name[cls.name] = cls

    def __init__(self, *values: float, **named: float) -> None:
        """Replaced by each dataclass; declared so that `type[Family]` is callable."""

    def __post_init__(self) -> None:
        for field in self._fields:
            if not 0 < (value := getattr(self, field)) < math.inf:
                name = self.parameter_names[self._fields.index(field)]
                shown = "never" if value == math.inf else f"{value:g}"
                raise InputError(f"the {self.name} {name} must be a number above 0, not {shown}.")

    @property
    def parameters(self) -> dict[str, float]:
        names = zip(self.parameter_names, self._fields, strict=True)
        return {name: getattr(self, field) for name, field in names}

    @property
    def time_unit(self) -> float | None:
        times = (value for name, value in self.parameters.items() if name in TIME_PARAMETERS)
        return next(times, None)

    def in_units(self, unit: float) -> Lifetime:
        values = self.parameters.items()
        return type(self)(*(x / unit if name in TIME_PARAMETERS else x for name, x in values))

    @property
    def text(self) -> str:
        pairs = self.parameters.items()
        return f"{self.name}({', '.join(f'{name}={exact_text(value)}' for name, value in pairs)})"
