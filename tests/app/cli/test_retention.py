import json

from tests.app.api.calls import train


def test_a_rule_is_shown_set_and_removed(ibr, local_service, name):
    ibr("retention", name, code=4)
    train(local_service.client, f"/v1/models/{name}")
    assert ibr("retention", name).stdout == f"{name} keeps every version\n"
    assert "newest 10 ready" in ibr("retention", name, "--versions", 10, "--days", 90).stdout
    for refused in (("--versions", 0), ("--days", "nan")):
        ibr("retention", name, *refused, code=3)
    ibr("retention", name, "--days", 1, "--remove", code=2)
    assert json.loads(ibr("retention", name, "--json").stdout) == {"versions": 10, "days": 90}
    for flag in ("--remove", "--keep-all"):
        ibr("retention", name, "--days", 1)
        assert "every version" in ibr("retention", name, flag).stdout


def test_a_version_shows_its_size(ibr, local_service, name):
    size = train(local_service.client, f"/v1/models/{name}")["size_bytes"]
    for command in ("list", "show"):
        assert f"{size / 1000:.1f} kB" in ibr(command, name).stdout
