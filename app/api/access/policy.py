"""What each route needs of a key. A key with limits may use no route that is not declared here.

A `predict` key is kept from what tells of training rows: export and `diagnostics`; versions and
`effects`, whose levels, knots, words and warnings quote them; `evaluate`, which tells whether a row
was trained on; and an explanation's influential rows, from whose weights the targets can be solved.
"""

import re
from typing import NamedTuple

from starlette.routing import compile_path

from app.keys.grants import Rights

PROBES = frozenset({"/healthz", "/readyz", "/v2/health/live", "/v2/health/ready"})

_PAGES = ("/", "/favicon.ico", "/docs", "/openapi.json")
_PAGES_FILES = ("/docs/assets/{file:path}", "/console/{file:path}")
_SCORING_SERVER = re.compile(r"/v1/models/[^/]+/(?:invocations|ping|health|version)")


class Need(NamedTuple):
    """Beside these, a key must cover the model that the path gives as `{name}`."""

    rights: Rights
    every_model: bool = False


PUBLIC = Need(Rights.NONE)
_PREDICT, _READ, _WRITE = Need(Rights.PREDICT), Need(Rights.READ), Need(Rights.WRITE)
_READ_ALL, _WRITE_ALL = Need(Rights.READ, every_model=True), Need(Rights.WRITE, every_model=True)

_M = "/v1/models/{name}"
_V = _M + "/versions/{version}"
_M2 = "/v2/models/{name}"
_V2 = _M2 + "/versions/{version}"

# Tried in order, and predictions are the most frequent.
NEEDS: dict[tuple[str, str], Need] = {
    ("POST", f"{_M}/predict"): _PREDICT,
    ("POST", f"{_V}/predict"): _PREDICT,
    ("POST", f"{_M2}/infer"): _PREDICT,
    ("POST", f"{_V2}/infer"): _PREDICT,
    ("POST", f"{_M}/invocations"): _PREDICT,
    **{("GET", path): PUBLIC for path in (*PROBES, *_PAGES, *_PAGES_FILES)},
    # These list training rows only for a key that may read.
    ("POST", f"{_M}/explain"): _PREDICT,
    ("POST", f"{_V}/explain"): _PREDICT,
    # Names, versions and types, which a client needs before it predicts.
    ("GET", "/v1/key"): _PREDICT,
    ("GET", "/v1/models"): _PREDICT,
    ("GET", _M): _PREDICT,
    ("GET", f"{_M}/ping"): _PREDICT,
    ("GET", f"{_M}/health"): _PREDICT,
    ("GET", f"{_M}/version"): _PREDICT,
    ("GET", "/v2"): _PREDICT,
    ("GET", _M2): _PREDICT,
    ("GET", _V2): _PREDICT,
    ("GET", f"{_M2}/ready"): _PREDICT,
    ("GET", f"{_V2}/ready"): _PREDICT,
    # A summary holds training values as levels and knots, and a fit's warnings quote rows.
    ("GET", f"{_M}/versions"): _READ,
    ("GET", _V): _READ,
    # An evaluation says which of its rows the model was trained on.
    ("POST", f"{_M}/evaluate"): _READ,
    ("POST", f"{_V}/evaluate"): _READ,
    ("GET", f"{_V}/path"): _READ,
    ("GET", f"{_V}/diagnostics"): _READ,
    ("GET", f"{_V}/effects"): _READ,
    ("GET", f"{_V}/artifact"): _READ,
    ("GET", f"{_M}/retention"): _READ,
    # Its counts are of all models together.
    ("GET", "/metrics"): _READ_ALL,
    ("POST", "/v1/columns"): _WRITE,
    ("POST", f"{_M}/versions"): _WRITE,
    ("POST", f"{_M}/import"): _WRITE,
    ("POST", f"{_M}/append"): _WRITE,
    ("POST", f"{_V}/append"): _WRITE,
    ("POST", f"{_V}/refit"): _WRITE,
    ("POST", f"{_V}/cancel"): _WRITE,
    ("PUT", f"{_M}/aliases/{{alias}}"): _WRITE,
    ("DELETE", f"{_M}/aliases/{{alias}}"): _WRITE,
    ("PUT", f"{_M}/retention"): _WRITE,
    ("DELETE", f"{_M}/retention"): _WRITE,
    ("DELETE", _V): _WRITE,
    ("DELETE", _M): _WRITE,
}

_MATCHERS = [(method, compile_path(path)[0], need) for (method, path), need in NEEDS.items()]


def need_of(method: str, path: str) -> tuple[Need, str | None]:
    """What a request needs, and the model that it names. `path` is as the router sees it."""
    method = "GET" if method == "HEAD" else method
    for declared, pattern, need in _MATCHERS:
        if declared == method and (found := pattern.fullmatch(path)):
            return need, found.groupdict().get("name")
    return _READ_ALL if method == "GET" else _WRITE_ALL, None


def takes_password(path: str) -> bool:
    """MLflow's client sets no headers, but sends a password from its URL or from `~/.netrc`.

    A browser repeats a password unasked, so no route that changes anything may take one.
    """
    return bool(_SCORING_SERVER.fullmatch(path))
