from uuid import uuid4

import pytest

from tests.app.api.calls import X, Y


@pytest.fixture(scope="session")
def name(trained):
    return trained.rpartition("/")[2]


@pytest.fixture(scope="session")
def mixed(client):
    """The name of a model of a number, a category, a date and a boolean."""
    name, rows = f"mixed-{uuid4().hex}", range(len(Y))
    data = {
        "size": (100 * X[:, 0]).tolist(),
        "kind": [("flat", "château", "barn")[row % 3] for row in rows],
        "sold": [f"2024-03-{1 + row % 28:02}" for row in rows],
        "new": [row % 2 == 0 for row in rows],
        "y": [Y[row] + row % 3 + row % 2 for row in rows],
    }
    url = f"/v1/models/{name}/versions?wait=100&smoother=kernel"
    assert client.post(url, json={"data": data, "target": "y"}).status_code == 201
    return name
