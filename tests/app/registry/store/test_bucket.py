"""S3 as it is deployed: with keys, a policy and a slow link. The policy is the manual's."""

import io
import json
import os
import re
from contextlib import closing

import pytest

from app.registry.store import MisconfiguredStoreError, StoreUnavailableError, open_store
from app.settings import Settings
from tests.support.proxy import SlowLink
from tests.support.service import ROOT
from tests.support.storage import Storage

PART = 5 * 2**20


@pytest.fixture
def bucket(s3):
    return s3.new_store().split("/")[2]


@pytest.fixture
def storage(bucket, tmp_path):
    return Storage(tmp_path, store_url=f"s3://{bucket}/ibr")


def documented(heading, bucket):
    page = (ROOT / "docs" / "store.md").read_text().replace("my-bucket", bucket)
    return json.loads(re.search(rf"^## {heading}\n.*?```json\n(.*?)```", page, re.M | re.S)[1])


def through(link, storage, monkeypatch, silence):
    monkeypatch.setenv("AWS_ENDPOINT_URL", link.url)
    monkeypatch.setenv("AWS_READ_TIMEOUT", silence)
    return open_store(storage.settings())


def read(store, key):
    with store.local_file(key) as path:
        return path.read_bytes()


def test_the_documented_policy_is_enough(s3, bucket, storage):
    with s3.enforcing(documented("Permissions", bucket)):
        with closing(storage.registry()) as registry:
            registry.check_store()
        store = open_store(storage.settings())
        store.put("one/model", io.BytesIO(bytes(PART + 1)))
        store.copy("one/model", "two/source")
        assert store.discard_version("one")
        assert (storage.files(), len(read(store, "two/source"))) == (["two/source"], PART + 1)
        with pytest.raises(MisconfiguredStoreError, match=r"AccessDenied.*/elsewhere"):
            open_store(Settings(store_url=f"s3://{bucket}/elsewhere")).check()


@pytest.mark.parametrize(
    ("name", "code"),
    [("AWS_ACCESS_KEY_ID", "InvalidAccessKeyId"), ("AWS_SECRET_ACCESS_KEY", "SignatureDoesNot")],
)
def test_rejected_keys_leave_an_api_unready(s3, bucket, storage, name, code, caplog):
    with s3.enforcing(documented("Permissions", bucket)):
        os.environ[name] = "hunter2"
        with (
            closing(storage.registry()) as registry,
            pytest.raises(MisconfiguredStoreError, match=f"{code}.*{name}") as raised,
        ):
            registry.check_store()
    assert re.search(f"not ready.*{code}.*{name}", caplog.text)
    assert "hunter2" not in str(raised.value) + caplog.text


def test_an_api_becomes_ready_once_its_keys_are_accepted(s3, bucket, storage):
    policy = documented("Permissions", "another-bucket")
    with s3.enforcing(policy):
        registry = storage.registry()
        with pytest.raises(MisconfiguredStoreError, match="AccessDenied"):
            registry.check_store()
    with closing(registry):
        registry.check_store()
    assert len(storage.objects.list("service/marks").collect()) == 1


def test_probes_leave_one_file_when_deletes_are_denied(s3, bucket, storage):
    policy = documented("Permissions", bucket)
    policy["Statement"][1]["Action"].remove("s3:DeleteObject")
    with s3.enforcing(policy), closing(storage.registry()) as registry:
        for _ in range(3):
            registry.check_store()
    names = sorted(file["path"].split("/")[1] for file in storage.objects.list().collect())
    assert names == ["marks", "probe"]


def test_the_documented_lifecycle_rules_are_accepted(s3, bucket):
    rules, client = documented("Slow links and large files", bucket), s3.client()
    client.put_bucket_lifecycle_configuration(Bucket=bucket, LifecycleConfiguration=rules)
    assert client.get_bucket_lifecycle_configuration(Bucket=bucket)["Rules"] == rules["Rules"]


@pytest.mark.slow
def test_a_steady_transfer_outlasts_the_limit_on_silence(s3, storage, monkeypatch):
    content = os.urandom(6 * PART)
    with SlowLink(s3.port, rate=3 * PART) as link:
        store = through(link, storage, monkeypatch, "1500ms")
        store.put("one/model", io.BytesIO(content))
        assert read(store, "one/model") == content


@pytest.mark.slow
def test_a_stalled_upload_ends_and_leaves_no_parts(s3, bucket, storage, monkeypatch):
    with SlowLink(s3.port, stall_at=PART + 2**18) as link:
        store = through(link, storage, monkeypatch, "500ms")
        with pytest.raises(StoreUnavailableError, match="TimedOut"):
            store.put("one/model", io.BytesIO(bytes(PART + 2**20)))
    assert "Uploads" not in s3.client().list_multipart_uploads(Bucket=bucket)
    assert s3.client().list_objects_v2(Bucket=bucket)["KeyCount"] == 0


@pytest.mark.slow
def test_a_stalled_download_ends(s3, storage, monkeypatch):
    storage.objects.put("one/model", bytes(PART))
    with SlowLink(s3.port, stall_at=0) as link:
        store = through(link, storage, monkeypatch, "300ms")
        with pytest.raises(StoreUnavailableError, match="TimedOut"):
            read(store, "one/model")


def test_a_file_too_large_for_s3_to_copy_passes_through(s3, storage, monkeypatch):
    monkeypatch.setattr("app.registry.store.bucket._LARGEST_COPY", 2**20)
    for size, passes in [(2**20, 0), (2**20 + 1, 2)]:
        content = os.urandom(size)
        storage.objects.put("one/model", content)
        with SlowLink(s3.port) as link, monkeypatch.context() as patch:
            through(link, storage, patch, "30s").copy("one/model", "two/source")
        assert link.carried // size == passes
        assert storage.objects.get("two/source").bytes() == content
