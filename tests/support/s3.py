"""moto's S3 server on a free loopback port, in a thread of this process."""

import json
import logging
import os
from contextlib import contextmanager
from unittest import mock
from uuid import uuid4

import httpx

from tests.support.service import free_port


def only_endpoint(endpoint):
    """A patch that replaces every `AWS_*` variable with this endpoint and dummy keys."""
    others = {key: value for key, value in os.environ.items() if not key.startswith("AWS_")}
    ours = {
        "AWS_ENDPOINT_URL": endpoint,
        "AWS_ALLOW_HTTP": "true",
        "AWS_ACCESS_KEY_ID": "testing",
        "AWS_SECRET_ACCESS_KEY": "testing",
        "AWS_REGION": "us-east-1",
        # boto3 reads the first of these, and obstore the second.
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_METADATA_ENDPOINT": endpoint,
    }
    return mock.patch.dict(os.environ, others | ours, clear=True)


class S3:
    """Runs for the length of a `with` block. Its objects and port outlast `stop` and `start`.

    Within the block, `only_endpoint` replaces every `AWS_*` variable of this process and of those
    it starts, so that no client looks for an endpoint or credentials elsewhere.
    """

    def __init__(self):
        self.port = free_port()
        self.endpoint = f"http://127.0.0.1:{self.port}"
        self._server = None

    def __enter__(self):
        self._patch = only_endpoint(self.endpoint)
        self._patch.start()
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        self._patch.stop()

    def start(self):
        # Slow to import, and most tests never need it.
        from moto.server import ThreadedMotoServer

        logging.getLogger("werkzeug").setLevel(logging.ERROR)
        self._server = ThreadedMotoServer("127.0.0.1", self.port, verbose=False)
        self._server.start()

    def stop(self):
        if self._server:
            self._server.stop()
            self._server = None

    def new_store(self):
        """The URL of a prefix in an empty bucket."""
        bucket = f"ibr-{uuid4().hex}"
        httpx.put(f"{self.endpoint}/{bucket}", timeout=60, trust_env=False).raise_for_status()
        return f"s3://{bucket}/models"

    def client(self, service="s3"):
        import boto3

        keys = {"aws_access_key_id": "testing", "aws_secret_access_key": "testing"}
        return boto3.client(service, "us-east-1", endpoint_url=self.endpoint, **keys)

    @contextmanager
    def enforcing(self, policy):
        """Check every request's signature and rights. The variables hold a user's keys."""
        iam, user = self.client("iam"), {"UserName": uuid4().hex}
        iam.create_user(**user)
        iam.put_user_policy(**user, PolicyName="store", PolicyDocument=json.dumps(policy))
        key = iam.create_access_key(**user)["AccessKey"]
        keys = {
            "AWS_ACCESS_KEY_ID": key["AccessKeyId"],
            "AWS_SECRET_ACCESS_KEY": key["SecretAccessKey"],
        }
        with (
            mock.patch.dict(os.environ, keys),
            mock.patch("moto.settings.INITIAL_NO_AUTH_ACTION_COUNT", 0),
        ):
            yield
