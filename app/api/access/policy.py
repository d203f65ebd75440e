"""The access that each request needs. Whatever is not listed here needs a full key."""

import re
from enum import IntEnum

PROBES = frozenset({"/healthz", "/readyz", "/v2/health/live", "/v2/health/ready"})

_PUBLIC_PATHS = PROBES | {"/", "/favicon.ico", "/docs", "/openapi.json"}
_PUBLIC_FOLDERS = ("/docs/assets/", "/console/")
_READING_POSTS = re.compile(
    r"/v1/models/[^/]+(?:/versions/[^/]+)?/(?:predict|explain|evaluate)"
    r"|/v1/models/[^/]+/invocations"
    r"|/v2/models/[^/]+(?:/versions/[^/]+)?/infer"
)
_SCORING_SERVER = re.compile(r"/v1/models/[^/]+/(?:invocations|ping|health|version)")


class Access(IntEnum):
    PUBLIC = 0
    READ = 1
    FULL = 2


def access_needed(method: str, path: str) -> Access:
    """`path` is decoded, as the router sees it, or is a route's template."""
    if method in ("GET", "HEAD"):
        is_public = path in _PUBLIC_PATHS or path.startswith(_PUBLIC_FOLDERS)
        return Access.PUBLIC if is_public else Access.READ
    return Access.READ if method == "POST" and _READING_POSTS.fullmatch(path) else Access.FULL


def takes_password(path: str) -> bool:
    """MLflow's client sets no headers, but sends a password from its URL or from `~/.netrc`.

    A browser repeats a password unasked, so no route that changes anything may take one.
    """
    return bool(_SCORING_SERVER.fullmatch(path))
