"""A store that cannot be used says why, and what to change."""

import os
from datetime import timedelta

import pytest
from obstore import sign

from app.registry.store import MisconfiguredStoreError, StoreUnavailableError, open_store
from app.registry.store.aws import unread_profile
from app.settings import Settings
from tests.support.service import free_port
from tests.support.storage import Storage


def failure(url, kind=MisconfiguredStoreError):
    with pytest.raises(StoreUnavailableError) as raised:
        open_store(Settings(store_url=url)).check()
    assert raised.type is kind
    assert not {"\n", "<"} & set(str(raised.value))
    return str(raised.value)


def test_an_absent_bucket_is_not_taken_for_a_lost_file(s3):
    assert "NoSuchBucket: The specified bucket" in failure("s3://absent/models")
    store = open_store(Settings(store_url="s3://absent/models"))
    with pytest.raises(MisconfiguredStoreError, match="Create the bucket"), store.local_file("a"):
        pass


@pytest.mark.parametrize(
    ("url", "remedy"),
    [
        ("s3://id:hunter2@/models", "s3://BUCKET/PREFIX"),
        ("s3:///models", "s3://BUCKET/PREFIX"),
        ("s3://[/models", "s3://BUCKET/PREFIX"),
        ("gs://bucket/models", "a folder or s3://"),
    ],
)
def test_a_bad_url_is_refused_and_not_repeated(url, remedy):
    message = failure(url)
    assert (remedy in message, "hunter2" in message) == (True, False)


@pytest.mark.parametrize(
    ("name", "value", "remedy"),
    [
        ("AWS_ALLOW_HTTP", "false", "AWS_ALLOW_HTTP=true"),
        ("AWS_ENDPOINT_URL", "127.0.0.1:9", "must be https://HOST"),
        ("AWS_ENDPOINT_URL_S3", "http://127.0.0.1:99999", "AWS_ENDPOINT_URL_S3 must be"),
        ("AWS_ENDPOINT_URL", "http://id:hunter2@127.0.0.1:9 ", "must be https://HOST"),
        ("AWS_ACCESS_KEY_ID", "hunter2\n", "line break"),
        ("AWS_READ_TIMEOUT", "soon", 'parse "soon"'),
    ],
)
def test_a_bad_variable_is_named_and_stops_no_start(name, value, remedy, monkeypatch, tmp_path):
    monkeypatch.setenv(name, value)
    Storage(tmp_path, store_url="s3://bucket/models").registry().close()
    message = failure("s3://bucket/models")
    assert (remedy in message, "hunter2" in message) == (True, False)


@pytest.mark.parametrize(
    ("url", "ignored"),
    [
        ("s3://{bucket}/models?secret_key=hunter2", "parameters"),
        ("s3://{bucket}/models?region=", "parameters"),
        ("s3://{bucket}/models#hunter2", "fragment"),
        ("s3://id:hunter2@{bucket}:9000/models", "user and password and the port"),
        ("file://{folder}/store?key=hunter2", "parameters"),
    ],
)
def test_what_the_first_release_ignored_in_a_url_is_a_warning(url, ignored, s3, tmp_path, caplog):
    plain = s3.new_store()
    url = url.format(bucket=plain.split("/")[2], folder=tmp_path)
    open_store(Settings(store_url=url)).put("one/model", b"model")
    storage = Storage(tmp_path, **({"store_url": plain} if url.startswith("s3") else {}))
    assert storage.files() == ["one/model"]
    assert (f"Ignoring the {ignored}" in caplog.text, "hunter2" in caplog.text) == (True, False)


def test_variables_that_served_the_first_release_are_accepted(s3, monkeypatch):
    monkeypatch.setenv("AWS_ENDPOINT_URL", s3.endpoint.replace("//", "//id:hunter2@"))
    monkeypatch.setenv("AWS_ACCESS_KEY_ID", "clé")
    monkeypatch.setenv("AWS_DEFAULT_REGION", "unused beside AWS_REGION\n")
    store = open_store(Settings(store_url=s3.new_store()))
    store.put("one/model", b"model")
    assert store.holds("one/model")


def test_a_server_that_is_down_is_an_outage(monkeypatch):
    monkeypatch.setenv("AWS_ENDPOINT_URL", f"http://127.0.0.1:{free_port()}")
    assert "Connection refused" in failure("s3://bucket/models", StoreUnavailableError)


def test_tls_to_a_plain_server_is_named(s3, monkeypatch):
    monkeypatch.setenv("AWS_ENDPOINT_URL", s3.endpoint.replace("http", "https"))
    assert "does not speak TLS" in failure("s3://bucket/models")


def test_the_region_of_the_url_overrides_that_of_the_variables():
    assert os.environ["AWS_REGION"] == "us-east-1"
    client = open_store(Settings(store_url="s3://bucket/models?region=eu-west-1&a=b"))._objects
    assert "%2Feu-west-1%2Fs3" in sign(client, "GET", "file", timedelta(minutes=1))
    assert client.prefix == "models"


def test_a_profile_is_said_not_to_be_read(tmp_path, monkeypatch, caplog):
    home = {"HOME": str(tmp_path)}
    assert unread_profile(home) is None
    (tmp_path / ".aws").mkdir()
    assert "not read" in unread_profile(home)
    assert unread_profile(home | {"AWS_ACCESS_KEY_ID": "testing"}) is None
    monkeypatch.setenv("AWS_PROFILE", "work")
    open_store(Settings(store_url="s3://bucket/models"))
    assert "AWS_PROFILE and ~/.aws are not read" in caplog.text
