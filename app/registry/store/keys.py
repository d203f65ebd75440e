"""Where each file lies in the store."""

import re
from uuid import uuid4

MARKS = "service/marks"
# Overwritten by every check, so that none needs a delete.
PROBE = "service/probe"


def input_key(version_id: str) -> str:
    return f"{version_id}/input.npz"


def source_key(version_id: str) -> str:
    return f"{version_id}/source.npz"


def step_key(version_id: str) -> str:
    """A new one each time, so that no late writer can replace a file."""
    return f"{version_id}/step-{uuid4().hex}"


def is_step_key(key: str) -> bool:
    return re.fullmatch("[0-9a-f]+/step-[0-9a-f]+", key) is not None


def artifact_key(version_id: str, attempt_id: str) -> str:
    return f"{version_id}/model-{attempt_id}.npz"


def mark_key(service_id: str) -> str:
    """A new one each time, so that no two stores are given the same."""
    return f"{MARKS}/{service_id}-{uuid4().hex}"
