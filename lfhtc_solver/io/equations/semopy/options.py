"""The class of semopy that is given a model, and those of its arguments that shape the model."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from ....model.reading import Reading


class SemopyOptions(NamedTuple):
    """The arguments of semopy's classes. `meanstructure` stands for every class but `Model`."""

    meanstructure: bool = False
    intercepts: bool = True
    mimic_lavaan: bool = False
    cov_diag: bool = False

    @classmethod
    def of_call(cls, settings: Mapping[str, Any]) -> SemopyOptions:
        return cls(**{name: settings[name] for name in cls._fields if name in settings})

    @classmethod
    def of_reading(cls, reading: Reading) -> SemopyOptions:
        return cls.of_call({name: text == "True" for name, text in reading.arguments})

    def as_arguments(self) -> tuple[tuple[str, str], ...]:
        """List the options that differ from their defaults, as a `Reading` keeps them."""
        usual = self._field_defaults
        given = self._asdict().items()
        return tuple((name, str(value)) for name, value in given if value != usual[name])
