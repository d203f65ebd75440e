"""A request's headers, for the routes where Starlette's mapping of them is a notable cost."""

from fastapi import Request


def header(request: Request, name: bytes) -> str:
    """The first value under this lower-case name; empty if there is none."""
    for key, value in request.scope["headers"]:
        if key == name:
            return str(value, "latin-1")
    return ""
