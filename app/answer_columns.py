"""The columns of a CSV answer, which the service and the command line write alike."""

from collections.abc import Iterable

# A spreadsheet runs a cell that starts so as a formula, unless it is a number or a lone dash.
FORMULA = r"^(\s*[-=+@＝＋－＠]|[\t\r])"
HARMLESS = r"^ *([-+][$€£]?[0-9.,]*[0-9][.,]?([eE][-+]?[0-9]+)? ?%?|-+) *$"
AS_TEXT = "'"


def quantile_name(share: str) -> str:
    return f"quantile_{share}"


def column_name(kind: str, target: str) -> str:
    """Of one of several targets. The kind leads, so that no name starts as a formula."""
    return f"{kind}_{target}"


def kept_names(kept: Iterable[str], own: Iterable[str]) -> list[str]:
    """A kept column that is named as one of the answer's `own` gives way to it."""
    kept, own = list(kept), set(own)
    taken, names = own.union(kept), []
    for name in kept:
        if name in own:
            while name in taken:
                name += "_sent"
            taken.add(name)
        names.append(name)
    return names
