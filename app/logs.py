"""Every process logs to stderr: a JSON object a line, or plain text on a terminal."""

import logging
import sys
import threading
from contextvars import ContextVar
from datetime import UTC, datetime
from types import TracebackType
from typing import Any

import orjson

from app.redaction import Redactor
from app.settings import Settings

logger = logging.getLogger(__name__)

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)


class JsonFormatter(logging.Formatter):
    """`extra={"fields": {...}}` adds members to a line."""

    def __init__(self, redact: Redactor) -> None:
        super().__init__()
        self._redact = redact

    def format(self, record: logging.LogRecord) -> str:
        head = {
            "time": datetime.fromtimestamp(record.created, UTC),
            "level": record.levelname.lower(),
            "logger": record.name,
            "pid": record.process,
        }
        return orjson.dumps(head | self._content(record), str, orjson.OPT_UTC_Z).decode()

    def _content(self, record: logging.LogRecord) -> dict[str, Any]:
        content = {"message": record.getMessage(), **getattr(record, "fields", {})}
        if current := request_id.get():
            content["request_id"] = current
        if record.exc_info:
            content["exception"] = self.formatException(record.exc_info)
        for name, value in content.items():
            if isinstance(value, str):
                # A lone surrogate, as in a file's name, has no UTF-8.
                text = value if value.isascii() else value.encode(errors="replace").decode()
                content[name] = self._redact(text)
        return content


class TextFormatter(logging.Formatter):
    def __init__(self, redact: Redactor) -> None:
        super().__init__("%(asctime)s %(levelname)-7s %(message)s", "%H:%M:%S")
        self._redact = redact

    def format(self, record: logging.LogRecord) -> str:
        return self._redact(super().format(record))


def configure_logs(settings: Settings) -> None:
    """Send all that the process reports, warnings and crashes too, through one formatter."""
    readable = settings.log_format == "text" if settings.log_format else sys.stderr.isatty()
    handler = logging.StreamHandler()
    handler.setFormatter((TextFormatter if readable else JsonFormatter)(Redactor(settings)))
    level = logging.getLevelNamesMapping()[settings.log_level.upper()]
    logging.basicConfig(handlers=[handler], level=max(level, logging.WARNING), force=True)
    logging.getLogger("app").setLevel(level)
    logging.getLogger("uvicorn").setLevel(max(level, logging.INFO))
    _adopt_dbos()
    logging.captureWarnings(True)
    sys.excepthook = _log_crash
    threading.excepthook = lambda end: _log_crash(end.exc_type, end.exc_value, end.exc_traceback)


def _adopt_dbos() -> None:
    """DBOS installs a handler of its own unless it finds one."""
    dbos = logging.getLogger("dbos")
    dbos.handlers = [logging.NullHandler()]
    dbos.propagate = True
    dbos.setLevel(logging.WARNING)


def _log_crash(
    kind: type[BaseException], error: BaseException | None, trace: TracebackType | None
) -> None:
    if not issubclass(kind, SystemExit):
        logger.critical("Uncaught %s", kind.__name__, exc_info=error)
