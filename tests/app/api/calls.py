"""One small training table, and the calls that most tests make with it."""

from tests.support.fits import sines

X, Y = sines(60)
ARRAYS = {"X": X.tolist(), "y": Y.tolist(), "feature_names": ["a", "b"]}
COLUMNS = {"a": X[:, 0].tolist(), "y": Y.tolist(), "b": X[:, 1].tolist()}
CSV = "a,y,b\n" + "".join(f"{a},{y},{b}\n" for a, y, b in zip(*COLUMNS.values(), strict=True))
NEW = [[0.2, 0.7], [0.5, 0.1]]
FULL_KEY, OTHER_KEY, READ_KEY = "full-key-for-tests", "other-key-for-tests", "read-key-for-tests"


def bearer(key):
    return {"Authorization": f"Bearer {key}"}


def train(client, model, **options):
    params = {"wait": 100, "smoother": "kernel"} | options
    response = client.post(f"{model}/versions", json=ARRAYS, params=params)
    assert response.status_code == 201, response.text
    return response.json()


def predict(client, path):
    response = client.post(f"{path}/predict", json={"X": NEW})
    assert response.status_code == 200, response.text
    return response.json()


def assert_problem(response, status, code=None, mention=""):
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    problem = response.json()
    assert problem["status"] == status
    assert problem["code"] == code or code is None, problem
    assert mention in problem["detail"]
