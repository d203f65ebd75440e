"""What the service says of a table, a fit or a prediction."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Notice:
    """A warning or an error."""

    code: str
    message: str
