"""The names that a header of several rows gives its columns."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence

from app.readers.naming import as_mentioned
from app.readers.rows.looks import Row


class Stack:
    """Rows of one width. `used` are the columns that hold data, and so need a name."""

    def __init__(self, rows: Sequence[Row], used: Collection[int]) -> None:
        self._rows, self._used = rows, used

    def count_unnamed(self, span: range) -> int:
        """How many columns these rows leave without a name of their own."""
        names = self.joined(span)
        return len(self._used) - len({names[at] for at in self._used} - {""})

    def shortest_span(self, anchor: int) -> range:
        """The fewest rows around `anchor` that name as many columns as any do."""
        return min((span for span in self._spans() if anchor in span), key=self.count_unnamed)

    def names(self, span: range, mentioned: Sequence[str]) -> list[str]:
        """A column that is mentioned by the name that other rows give it takes that name."""
        # A label is a column's own name at the foot of its stack, and a qualifier higher up.
        lowest_first = sorted(self._spans(), key=lambda each: -each.stop)
        return as_mentioned(self.joined(span), map(self.joined, lowest_first), mentioned)

    def joined(self, span: range) -> list[str]:
        """Each column's labels, from the top down."""
        *upper, names = (list(self._rows[at]) for at in span)
        for row in reversed(upper):
            # One label above every column tells none from another.
            if len(set(row[1:])) == 1 < len(row) - 1 and not row[0]:
                continue
            pairs = zip(_spread(row, names), names, strict=True)
            names = [
                " ".join((name if label == name else f"{label} {name}").split())
                for label, name in pairs
            ]
        return names

    def _spans(self) -> Iterator[range]:
        height = len(self._rows)
        for length in range(1, height + 1):
            yield from (range(top, top + length) for top in range(height - length + 1))


def _spread(labels: Row, below: Row) -> Iterator[str]:
    """A merged cell is stored as its first, so a label also stands over the blanks to its right.

    Where names repeat, their run shows how far it reaches.
    """
    repeated = {name for name, count in Counter(below).items() if name and count > 1}
    carried = ""
    for label, name in zip(labels, below, strict=True):
        if label:
            carried = label if name else ""
        elif not name or (repeated and name not in repeated):
            carried = ""
        yield label or carried
