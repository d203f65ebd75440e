"""The number by which processes of different releases tell whose work they can take on.

Each job and each model's summary carries `GENERATION`. Raise it in any release whose jobs, training
data, summaries or model files the one before could not read. A process that meets

- a waiting job of an earlier generation relabels it as its own, and runs it. So a job's name and
  arguments must stay readable.
- a job of a later generation neither takes it nor clears it away.
- a model of a later generation serves it if it can read the file, and otherwise answers
  `model_too_new`. It queues no refit or append of it.

docs/upgrading.md has the operator's view.
"""

GENERATION = 3
"""Stored with each job and each model's summary. A process takes no work of a later generation.

Raise it in any release whose jobs, training data, summaries or model files the release before
could not read. The first two releases both wrote 1 with their jobs, and nothing in summaries.
"""

GENERATION_KEY = "generation"
"""Where a stored summary holds it."""
