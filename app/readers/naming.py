"""One name for each column, where a file offers several, or the same one twice."""

from collections import Counter
from collections.abc import Iterable, Sequence

from ibr_core import FitWarning
from ibr_core.hosting import listing, loosely, note


def as_mentioned(
    names: Sequence[str], alternatives: Iterable[Sequence[str]], mentioned: Sequence[str]
) -> list[str]:
    """Each of `alternatives` names all the columns in another way.

    A mentioned name that no column has goes to the column that alone has it in an alternative. So
    a request may use any name that is unambiguous, and a model finds the names of its training.
    """
    chosen, wanted = list(names), set(map(loosely, mentioned))
    if not (lacking := wanted - set(map(loosely, names))):
        return chosen
    for other in alternatives:
        keys = list(map(loosely, other))
        counts = Counter(keys)
        for at, key in enumerate(keys):
            if key in lacking and counts[key] == 1 and loosely(chosen[at]) not in wanted:
                chosen[at] = other[at]
                lacking.remove(key)
    return chosen


def told_apart(names: Sequence[str]) -> tuple[list[str], tuple[FitWarning, ...]]:
    """The second `Price` is `Price (2)`."""
    if len(taken := set(names)) == len(names):
        return list(names), ()
    distinct, renamed = [], []
    counts: Counter[str] = Counter()
    for name in names:
        counts[name] += 1
        if counts[name] > 1:
            while (numbered := f"{name} ({counts[name]})") in taken:
                counts[name] += 1
            renamed.append(numbered)
        distinct.append(name if counts[name] == 1 else numbered)
    message = f"Columns that repeat an earlier one's name are called {listing(renamed)}."
    return distinct, (note("names_numbered", message),)
