"""Names that are not ours. Clients and gateways add their own, so only a slip is pointed out."""

from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from functools import lru_cache
from typing import Any

from pydantic import BaseModel

from app.api.kserve.messages import (
    InferenceParameters,
    InferenceRequest,
    InputParameters,
    InputTensor,
    OutputParameters,
    RequestedOutput,
)
from app.errors import InvalidInputError
from ibr_core import FitWarning
from ibr_core.hosting import quote

_HOMES = {
    name: home
    for shape, home in (
        (InferenceParameters, "the request's"),
        (InputParameters, "an input's"),
        (OutputParameters, "an output's"),
    )
    for name in shape.model_fields
}
_NAMES: dict[type[BaseModel], frozenset[str]] = {
    shape: frozenset(shape.model_fields)
    for shape in (
        *(InferenceRequest, InputTensor, RequestedOutput),
        *(InferenceParameters, InputParameters, OutputParameters),
    )
}
# `params` is this close to `parameters`.
_ALIKE = 0.75
_LONGEST_SLIP = 32


def check_strays(document: Any) -> tuple[FitWarning, ...]:
    """In a valid request, refuse a slip among the fields, and warn of one among the parameters.

    The protocol lets a parameter have any name, so one that looks like ours may be another's.
    """
    notes: dict[str, None] = {}
    for members, shape, of_parameters in (
        ([document], InferenceRequest, InferenceParameters),
        (document["inputs"], InputTensor, InputParameters),
        (document.get("outputs") or (), RequestedOutput, OutputParameters),
    ):
        for member in members:
            if not member.keys() <= _NAMES[shape]:
                for name, remedy in _slips(member, shape):
                    raise InvalidInputError("invalid_body", f"{name} is not a field. {remedy}")
            if parameters := member.get("parameters"):
                for name, remedy in _slips(parameters, of_parameters):
                    notes[f"The parameter {name} is ignored. {remedy}"] = None
    return tuple(FitWarning(code="ignored_parameter", message=each) for each in notes)


def _slips(given: Mapping[str, object], shape: type[BaseModel]) -> Iterator[tuple[str, str]]:
    ours = _NAMES[shape]
    for name in given:
        if name in ours or len(name) > _LONGEST_SLIP:
            continue
        if name in _HOMES:
            yield quote(name), f"Put it in {_HOMES[name]} parameters."
        elif (meant := _nearest(name, ours)) and meant not in given:
            yield quote(name), f"Did you mean {quote(meant)}?"


# A comparison takes tens of microseconds, and clients repeat their names.
@lru_cache(maxsize=256)
def _nearest(name: str, ours: frozenset[str]) -> str | None:
    return next(iter(get_close_matches(name.lower(), ours, 1, _ALIKE)), None)
