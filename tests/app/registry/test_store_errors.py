import pytest

from app.registry.store import StoreUnavailableError, open_store
from app.settings import Settings


def test_an_error_shows_the_code_and_message_of_s3(s3):
    store = open_store(Settings(store_url="s3://absent/models"))
    with pytest.raises(StoreUnavailableError, match="NoSuchBucket: The specified bucket") as raised:
        store.put("file", b"content")
    assert "<" not in str(raised.value)
