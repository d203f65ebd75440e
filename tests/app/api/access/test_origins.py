import pytest

from app.api.access import check_listening
from app.api.access.origins import Origins
from app.errors import ForbiddenError
from app.settings import Settings
from tests.app.api.calls import ARRAYS, assert_problem


@pytest.mark.parametrize("host", ["localhost", "LOCALHOST:81", "127.0.0.1:8000", "[::1]:8000"])
def test_the_services_own_pages_are_answered(client, host):
    headers = {"Host": host, "Origin": f"http://{host}"}
    assert client.get("/v1/models", headers=headers).status_code == 200


@pytest.mark.parametrize(
    "host", ["site.example", "localhost.site.example", "localhost:1@site.example", "192.0.2.1", ""]
)
def test_a_foreign_host_gets_only_the_probes(client, host):
    response = client.get("/v1/models", headers={"Host": host})
    assert_problem(response, 403, "foreign_host", "IBR_ALLOWED_HOSTS")
    assert client.get("/readyz", headers={"Host": host}).status_code == 200


@pytest.mark.parametrize("origin", ["https://site.example", "null", "http://127.0.0.1:1", ""])
def test_a_foreign_page_trains_nothing(client, model, origin):
    response = client.post(f"{model}/versions", json=ARRAYS, headers={"Origin": origin})
    assert_problem(response, 403, "foreign_origin")
    assert client.get(model).status_code == 404


def test_an_open_service_takes_addresses_and_listed_names_only():
    origins = Origins(Settings(allow_unauthenticated=True, allowed_hosts="API, ibr.example"))
    for host in (b"192.0.2.1:8000", b"[2001:db8::1]", b"api:8000", b"ibr.example"):
        origins.check(host, b"https://" + host)
        with pytest.raises(ForbiddenError, match="a page from"):
            origins.check(host, b"null")
    with pytest.raises(ForbiddenError, match="IBR_ALLOWED_HOSTS"):
        origins.check(b"site.example", None)


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "192.0.2.1", "localhost.example"])
def test_listening_beyond_loopback_takes_a_key_or_consent(host, caplog):
    with pytest.raises(ForbiddenError, match="IBR_ALLOW_UNAUTHENTICATED=true"):
        check_listening(Settings(), host)
    check_listening(Settings(read_keys="short"), host)
    assert "can be guessed" in caplog.text
    check_listening(Settings(allow_unauthenticated=True), host)
    assert "has full access" in caplog.text
