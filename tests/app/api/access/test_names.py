"""No name reaches a file's path, a query or a header as anything but a checked value."""

from urllib.parse import quote

import pytest

from tests.app.api.calls import ARRAYS, assert_problem, predict, train

ODD = ["..", "../up", "a\\b", "a' OR '1'='1", "%", "a\0b", "a\n", 'a"\r\nX-Other: 1', "a?b#c", "é"]


def escaped(name):
    return quote(name, safe="").replace(".", "%2E")


@pytest.mark.parametrize("name", ODD)
def test_an_odd_name_is_refused_wherever_it_stands(client, trained, name):
    odd, body = escaped(name), {"json": ARRAYS}
    for method, path, content in [
        ("POST", f"/v1/models/{odd}/versions", body),
        ("POST", f"/v1/models/{odd}/import", body),
        ("POST", f"/v1/models/{odd}/predict", body),
        ("GET", f"/v1/models/{odd}/versions", {}),
        ("GET", f"/v1/models?after={odd}", {}),
        ("DELETE", f"/v1/models/{odd}", {}),
        ("GET", f"{trained}/versions/{odd}/artifact", {}),
        ("DELETE", f"{trained}/versions/{odd}", {}),
        ("PUT", f"{trained}/aliases/{odd}", {"json": {"version": 1}}),
        ("DELETE", f"{trained}/aliases/{odd}", {}),
    ]:
        response = client.request(method, path, **content)
        assert_problem(response, 422)
        assert response.json()["code"] in ("invalid_name", "invalid_alias"), path


def test_an_escaped_slash_does_not_lead_to_another_route(client, trained):
    assert_problem(client.delete(f"{trained}%2Fversions%2f1"), 422, "invalid_name")
    assert predict(client, trained)["version"] == 1


def test_a_name_is_neither_a_pattern_nor_part_of_a_path(service, client, model):
    train(client, f"{model}-x")
    assert_problem(client.delete(f"{model}_x"), 404, "model_not_found")
    assert not list(service.data_dir.rglob(f"*{model.rpartition('/')[2]}*"))


def test_static_files_stay_in_their_folder(locked):
    assert_problem(locked.client.get("/docs/assets/%2E%2E/__init__.py"), 404)
    assert_problem(locked.client.get("/docs/assets/%2E%2E/%2E%2E/v1/models"), 404)
