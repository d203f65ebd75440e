"""The web console: static files, which call the public API from the browser."""

from app.console.site import install_console

__all__ = ["install_console"]
