"""Why a prediction is what it is: by its features, and by the training rows.

A row costs 2,000 to 8,000 predictions, and more beyond 127 features. `exact` says that they covered
every subset of the features on every training row, as with 4 features on 500 rows. Otherwise the
training rows are a sample with the table's means, and with many features so are the orders in which
they join. The sample is fixed, so a row always has the same explanation. A feature that differs
from its usual value too seldom for the sample, such as a rare flag, is measured on the rows where
it does. Accuracy has its error.
"""
