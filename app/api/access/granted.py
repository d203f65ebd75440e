"""The grant of a request, for its line in the log and for the routes whose answers depend on it."""

from typing import Annotated

from fastapi import Depends, Request

from app.errors import ForbiddenError
from app.keys.grants import Grant, Rights
from ibr_core import FitWarning

# Where the guard leaves it in the request's scope.
GRANT = "ibr.grant"

_WITHHELD = FitWarning(
    code="rows_withheld",
    message="This key may only predict, so no training rows are listed. Send influential=0 to ask "
    "for none.",
)


def grant_of(request: Request) -> Grant:
    grant: Grant = request.scope[GRANT]
    return grant


async def _granted(request: Request) -> Grant:
    return grant_of(request)


Granted = Annotated[Grant, Depends(_granted)]


def rows_to_list(
    request: Request, influential: int, with_values: bool
) -> tuple[int, tuple[FitWarning, ...]]:
    """How many training rows an explanation may list, and a warning if fewer than were asked for.

    Their weights alone are too much: a prediction is the weighted sum of the training targets, so
    enough predictions with their weights can be solved for those.
    """
    if grant_of(request).rights >= Rights.READ or not influential:
        return influential, ()
    if with_values:
        raise ForbiddenError(
            "predict_only_key",
            "This key may only predict, and sees no training rows. "
            "Ask for none with influential=0, or send a key that may read.",
        )
    return 0, (_WITHHELD,)
