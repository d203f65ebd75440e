from contextlib import contextmanager

import pytest

from app.errors import ServiceError


@contextmanager
def refused(code, *mentions):
    with pytest.raises(ServiceError) as caught:
        yield
    assert caught.value.code == code
    for mention in mentions:
        assert mention in caught.value.detail
