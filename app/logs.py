"""Every process logs to stderr: a JSON object a line, or plain text on a terminal."""

import asyncio
import logging
import os
import select
import sys
import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from contextvars import ContextVar
from datetime import UTC, datetime
from types import TracebackType
from typing import Any, NamedTuple

import orjson

from app.redaction import Redactor
from app.settings import Settings
from app.tracing import trace_id, traceparent

logger = logging.getLogger(__name__)

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)


class _Event(NamedTuple):
    """What a line of JSON needs of a record."""

    created: float
    level: str
    logger: str
    content: dict[str, Any]


class JsonFormatter(logging.Formatter):
    """`extra={"fields": {...}}` adds members to a line."""

    def __init__(self, redact: Redactor) -> None:
        super().__init__()
        self._redact = redact

    def format(self, record: logging.LogRecord) -> str:
        content = _content(record.getMessage(), getattr(record, "fields", {}))
        if record.exc_info:
            content["exception"] = self.formatException(record.exc_info)
        event = _Event(record.created, record.levelname, record.name, content)
        return self.line(event, record.process)

    def line(self, event: _Event, pid: int | None) -> str:
        members = {
            "time": datetime.fromtimestamp(event.created, UTC),
            "level": event.level.lower(),
            "logger": event.logger,
            "pid": pid,
            **event.content,
        }
        for name, value in event.content.items():
            if isinstance(value, str):
                # A lone surrogate, as in a file's name, has no UTF-8.
                text = value if value.isascii() else value.encode(errors="replace").decode()
                members[name] = self._redact(text)
        return orjson.dumps(members, str, orjson.OPT_UTC_Z).decode()


def _content(message: str, fields: dict[str, Any]) -> dict[str, Any]:
    content = {"message": message, **fields}
    if current := request_id.get():
        content["request_id"] = current
    if parent := traceparent.get():
        content |= {"trace_id": trace_id(parent), "traceparent": parent}
    return content


class JsonHandler(logging.StreamHandler):  # type: ignore[type-arg]
    """Also takes events without a record, and writes those of one turn of the loop together."""

    def __init__(self, redact: Redactor) -> None:
        super().__init__()
        self.formatter = self._json = JsonFormatter(redact)
        self._waiting: deque[_Event] = deque()

    def defer(self, event: _Event) -> None:
        self._waiting.append(event)
        if len(self._waiting) == 1:
            asyncio.get_running_loop().call_soon(self.flush)

    def emit(self, record: logging.LogRecord) -> None:
        # What happened earlier is written first.
        if self._waiting:
            self.flush()
        super().emit(record)

    def flush(self) -> None:
        assert self.lock is not None
        with self.lock:
            pid, lines = os.getpid(), []
            while self._waiting:
                lines.append(self._json.line(self._waiting.popleft(), pid) + "\n")
            # As with any record, a log that cannot be written stops nothing.
            with suppress(OSError, ValueError):
                for piece in _joined(lines):
                    self.stream.write(piece)
                    self.stream.flush()
                super().flush()


def _joined(lines: list[str]) -> Iterator[str]:
    """In pieces that a pipe takes whole, so that a worker's line cannot land within one."""
    piece, size = "", 0
    for line in lines:
        length = len(line.encode())
        if piece and size + length > select.PIPE_BUF:
            yield piece
            piece, size = "", 0
        piece, size = piece + line, size + length
    if piece:
        yield piece


class TextFormatter(logging.Formatter):
    def __init__(self, redact: Redactor) -> None:
        super().__init__("%(asctime)s %(levelname)-7s %(message)s", "%H:%M:%S")
        self._redact = redact

    def formatMessage(self, record: logging.LogRecord) -> str:
        line, parent = super().formatMessage(record), traceparent.get()
        return f"{line} trace_id={trace_id(parent)}" if parent else line

    def format(self, record: logging.LogRecord) -> str:
        return self._redact(super().format(record))


def log_often(source: logging.Logger, level: int, message: str, fields: dict[str, Any]) -> None:
    """From the event loop, for each request: a record and a write cost as much as a prediction."""
    handlers = logging.root.handlers
    if len(handlers) == 1 and isinstance(handler := handlers[0], JsonHandler):
        content = _content(message, fields)
        handler.defer(_Event(time.time(), logging.getLevelName(level), source.name, content))
    else:
        source.log(level, message, extra={"fields": fields})


def configure_logs(settings: Settings) -> None:
    """Send all that the process reports, warnings and crashes too, through one formatter."""
    readable = settings.log_format == "text" if settings.log_format else sys.stderr.isatty()
    handler = logging.StreamHandler() if readable else JsonHandler(Redactor(settings))
    if readable:
        handler.setFormatter(TextFormatter(Redactor(settings)))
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
