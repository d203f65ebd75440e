import pytest


@pytest.mark.parametrize("path", ["/", "/console/index.html", "/console/main.js"])
def test_files_may_not_be_framed_or_load_from_elsewhere(service, path):
    response = service.client.get(path)
    assert response.status_code == 200
    policy = response.headers["Content-Security-Policy"]
    assert "default-src 'none'" in policy
    assert "frame-ancestors 'none'" in policy
    assert "unsafe" not in policy


@pytest.mark.parametrize("path", ["/console/site.py", "/console/%2e%2e/site.py"])
def test_only_the_static_folder_is_served(service, path):
    assert service.client.get(path).status_code == 404
