"""Columns as the learned pilot gets them."""

from ibr_core.dataset.training import split_target
from ibr_core.tables.table import Reading, Table


def table(**columns):
    return Table({name: list(each) for name, each in columns.items()}, len(columns["a"]))


def learn(cells, expanded=False, **reading):
    """The cells are the first feature. Another is there in case they are left out."""
    rows = range(len(cells))
    sent = table(a=cells, b=[row % 2 for row in rows], y=rows)
    return split_target(sent, "y", ["a", "b"], Reading(**reading), expanded)


def learn_target(cells):
    return split_target(table(a=range(len(cells)), y=cells), "y", ["a"], Reading(), False)


def block(data):
    """The first feature's lead and details."""
    return data.X[:, data.schema.blocks[0]]


def read(data, cells):
    """New cells' block, and the codes of their warnings."""
    coded = data.schema.read(table(a=cells, b=[0] * len(cells)))
    return coded.values[:, data.schema.blocks[0]], [note.code for note in coded.notes]


def message(data, code):
    [found] = [note.message for note in data.schema.notes if note.code == code]
    return found
