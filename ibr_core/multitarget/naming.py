"""Finding a target by its name, and saying which targets an error or a warning is about."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager

from ibr_core.errors import FitWarning, IBRError, OptionError
from ibr_core.tables.table import listing, loosely, quote


def place_of(target: object, names: Sequence[str]) -> int:
    if target is None:
        raise OptionError(
            "missing_target",
            f"The model has several targets, and this is about one. Name it with target=: "
            f"{listing(names)}.",
        )
    for spelled in str, lambda name: loosely(str(name)):
        if len(found := [at for at, n in enumerate(names) if spelled(n) == spelled(target)]) == 1:
            return found[0]
    raise OptionError(
        "unknown_target",
        f"The model has no target {quote(str(target))}. Its targets are {listing(names)}.",
    )


@contextmanager
def about(names: Sequence[str]) -> Iterator[None]:
    try:
        yield
    except IBRError as error:
        raise type(error)(error.code, _about(names, error.message)) from None


def merged(warnings: Mapping[str, Iterable[FitWarning]]) -> list[FitWarning]:
    """From each target's: a warning once, and with its targets' names unless all have it."""
    targets: dict[FitWarning, dict[str, None]] = {}
    for name, own in warnings.items():
        for each in own:
            targets.setdefault(each, {})[name] = None
    return [
        each
        if len(names) == len(warnings)
        else FitWarning(code=each.code, message=_about([*names], each.message))
        for each, names in targets.items()
    ]


def _about(names: Sequence[str], message: str) -> str:
    return f"Target{'s' * (len(names) > 1)} {listing(names)}: {message}"
