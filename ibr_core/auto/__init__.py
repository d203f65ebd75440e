"""The default recipe: a kernel that is learned from the table.

To add:

- a distance part of the kernel: its class and entry in `kernel/parts.py`. Tests hold it to
  `kernel/reference.py`.
- a tuned number: `tuning.py`. One that prediction reads is stored with the model, or stands in
  `ibr_core.format_constants`.
- an optional mechanism: its removal in `tests/ibr_core/removals.py` and its case in
  `mechanism_cases.py`, so that its worth is measured.
"""
