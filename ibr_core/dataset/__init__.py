"""The coded training data, and the ways to it from a table, an array or a stored model.

A `Dataset` holds the coded matrix, one column a feature: NaN for a gap, a level's position for a
category, and -1 for an unseen level. After these come the features' *details*: an odd cell's mark,
a date's holidays, and a text's numbers and bytes. The learned pilot takes it as it is. The paper's
pilots take its expanded form, with gaps filled and an indicator for each level. Reading has two
short cuts: a column of plain numerals is cast in bulk, and lists of values that draw no warning are
coded in one step. Seeded tests hold each equal to the general path.
"""
