import pytest

from tests.ibr_core.stopping.test_fitting_anew import BOTH, KERNEL, TABLE

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("target", [["y"], ["y", "z"]], ids=len)
def test_a_refit_with_roles_is_the_fit_of_the_file_with_them(client, target):
    def post(path, status=201, content=None, **params):
        response = client.post(path, content=content, params=params | {"wait": 100})
        assert response.status_code == status, response.text
        return response.json()

    path, options = f"/v1/models/anew-{len(target)}/versions", KERNEL | {"target": target}
    body = TABLE.assign(**dict.fromkeys(target[1:], -TABLE.y)).to_csv(index=False)
    summary = post(path, content=body, **options)["summary"]
    assert summary.get("by_target", {"y": summary})["y"]["suggested"] == BOTH
    assert "no feature" in post(f"{path}/1/refit", 422, time="absent")["detail"]
    made, fresh = post(f"{path}/1/refit", **BOTH), post(path, content=body, **options, **BOTH)
    assert (made["version"], made["refit_of"], made["options"]) == (2, 1, BOTH)
    assert (made["summary"], made["warnings"]) == (fresh["summary"], fresh["warnings"])
