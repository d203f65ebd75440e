"""A loopback proxy that passes requests on to a service, and can lose or replace answers."""

import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class Proxy(ThreadingHTTPServer):
    """Each of `faults` befalls one request whose method is not `spared`.

    `drop` loses the service's answer, and `cut` its second half. A status is sent in the
    service's place, with a `Retry-After` of 3.
    """

    def __init__(self, service):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.service = service
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.faults = []
        self.spared = "GET"
        self.requests = []

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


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
