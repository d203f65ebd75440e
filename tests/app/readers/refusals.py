from contextlib import contextmanager

import pytest

from app.errors import ServiceError
from ibr_core import IBRError


@contextmanager
def refused(code, *mentions):
    with pytest.raises((ServiceError, IBRError)) as caught:
        yield
    assert caught.value.code == code
    for mention in mentions:
        assert mention in str(caught.value)
