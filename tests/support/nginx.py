"""A private nginx on a free loopback port, which balances between APIs."""

import os
import shutil
import signal
import subprocess

import httpx
import psutil

from tests.support.service import free_port, has_ended, wait_until

MISSING = "nginx is not installed (on Debian: apt-get install nginx-light)"

_CONFIGURATION = """
daemon off;
pid nginx.pid;
{user}
events {{}}
http {{
    access_log off;
    {folders}
    upstream apis {{
        {servers}
        keepalive 16;
        keepalive_timeout 4s;
    }}
    server {{
        listen 127.0.0.1:{port};
        # A reload closes the clients' idle connections, which would drop requests by itself.
        keepalive_timeout 0;
        location / {{
            proxy_pass http://apis;
            proxy_http_version 1.1;
            proxy_set_header Connection "";
            proxy_set_header Host $http_host;
            proxy_next_upstream {retries};
            add_header X-Upstream $upstream_addr always;
        }}
    }}
}}
"""


def find_program():
    return shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")


class Nginx:
    """With `retries`, it has its default: a POST goes to the next API if it was not yet sent."""

    def __init__(self, folder, services, *, retries):
        self._retries = "error timeout" if retries else "off"
        self._folder, self._port = folder, free_port()
        self.url = f"http://127.0.0.1:{self._port}"
        self._configure(services)

    def __enter__(self):
        log = self._folder / "nginx.log"
        command = [find_program(), "-p", self._folder, "-c", "nginx.conf", "-e", log]
        self._process = subprocess.Popen(command)

        def answers():
            assert self._process.poll() is None, log.read_text()
            try:
                return httpx.get(f"{self.url}/healthz", trust_env=False).is_success
            except httpx.TransportError:
                return False

        try:
            wait_until(answers)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self._process.terminate()
        self._process.wait()

    def send_to(self, services):
        """Reload, as an ingress does when its endpoints change."""
        former = psutil.Process(self._process.pid).children()
        self._configure(services)
        self._process.send_signal(signal.SIGHUP)
        wait_until(lambda: all(map(has_ended, former)))

    def _configure(self, services):
        kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        addresses = (each.url.removeprefix("http://") for each in services)
        text = _CONFIGURATION.format(
            # Its workers would otherwise be nobody, who cannot enter the folder.
            user="user root;" if os.geteuid() == 0 else "",
            folders=" ".join(f"{kind}_temp_path {kind};" for kind in kinds),
            servers=" ".join(f"server {address} max_fails=0;" for address in addresses),
            port=self._port,
            retries=self._retries,
        )
        (self._folder / "nginx.conf").write_text(text)
