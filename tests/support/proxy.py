"""Loopback proxies: one that can lose or replace a service's answers, and a slow link."""

import math
import socket
import threading
import time
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from socketserver import BaseRequestHandler


class _Background(ThreadingHTTPServer):
    def __init__(self, handler):
        super().__init__(("127.0.0.1", 0), handler)
        self.url = f"http://127.0.0.1:{self.server_port}"

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class Proxy(_Background):
    """Each of `faults` befalls one request whose method is not `spared`.

    `drop` loses the service's answer, and `cut` its second half. A status is sent in the
    service's place, with a `Retry-After` of 3.
    """

    def __init__(self, service):
        super().__init__(_Handler)
        self.service = service
        self.faults = []
        self.spared = "GET"
        self.requests = []


class _Handler(BaseHTTPRequestHandler):
    def relay(self):
        proxy = self.server
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        proxy.requests.append((self.command, self.headers["Idempotency-Key"], body))
        fault = proxy.faults.pop(0) if proxy.faults and self.command != proxy.spared else None
        if isinstance(fault, int):
            self.answer(fault, b"Busy", 4)
            return
        headers = self.headers.items()
        real = proxy.service.client.request(self.command, self.path, content=body, headers=headers)
        size = len(real.content)
        if fault != "drop":
            self.answer(real.status_code, real.content[: size // 2 if fault else size], size)

    do_GET = do_POST = do_PUT = do_DELETE = relay

    def answer(self, status, content, size):
        self.send_response(status)
        self.send_header("Content-Length", str(size))
        self.send_header("Retry-After", "3")
        self.end_headers()
        self.wfile.write(content)

    def log_message(self, *_):
        pass


class SlowLink(_Background):
    """Carries `rate` bytes a second to and from a loopback port, over all connections together.

    After `stall_at` bytes, a connection that carries a large body falls silent, and stays open.
    """

    def __init__(self, port, rate=math.inf, stall_at=math.inf):
        super().__init__(_Relay)
        self.port, self.rate, self.stall_at = port, rate, stall_at
        self.carried = 0
        self.turn = threading.Lock()


class _Relay(BaseRequestHandler):
    def handle(self):
        with socket.create_connection(("127.0.0.1", self.server.port)) as far:
            back = threading.Thread(target=self.carry, args=(far, self.request), daemon=True)
            back.start()
            self.carry(self.request, far)
            back.join()

    def carry(self, source, target):
        link, stalled, own = self.server, False, 0
        with suppress(OSError):
            while piece := source.recv(2**16):
                with link.turn:
                    link.carried += len(piece)
                    own += len(piece)
                    stalled |= link.carried > link.stall_at and own > 2**16
                    time.sleep(len(piece) / link.rate)
                if not stalled:
                    target.sendall(piece)
            if not stalled:
                target.shutdown(socket.SHUT_WR)
