import asyncio

import httpx
import pytest
from fastapi.responses import JSONResponse

from app.api.problems import format_errors
from app.main import create_app
from app.settings import Settings
from tests.app.api.calls import FULL_KEY, assert_problem, bearer


@pytest.fixture(scope="module")
def get(tmp_path_factory):
    app = create_app(Settings(data_dir=tmp_path_factory.mktemp("problems"), api_keys=FULL_KEY))
    app.add_api_route("/other/fault", lambda: 1 / 0)
    format_errors(
        app, "/other", lambda status, code, _, headers: JSONResponse(code, status, headers)
    )
    transport = httpx.ASGITransport(app, raise_app_exceptions=False)
    client = httpx.AsyncClient(transport=transport, base_url="http://localhost")
    yield lambda path, **request: asyncio.run(client.get(path, **request))
    app.state.parts.registry.close()


def test_a_prefix_has_its_own_format_for_every_kind_of_error(get):
    assert get("/other").json() == "missing_key"
    assert get("/other/absent", headers=bearer(FULL_KEY)).json() == "not_found"
    assert get("/other/fault", headers=bearer(FULL_KEY)).json() == "internal_error"
    assert_problem(get("/otherwise"), 401)


def test_an_unexpected_error_has_its_id_and_is_counted(get):
    response = get("/other/fault", headers=bearer(FULL_KEY) | {"X-Request-ID": "mine"})
    assert (response.status_code, response.headers["X-Request-ID"]) == (500, "mine")
    assert 'route="/other/fault",status="500"' in get("/metrics", headers=bearer(FULL_KEY)).text
