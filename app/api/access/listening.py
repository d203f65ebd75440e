"""Where the service may listen."""

import logging
from ipaddress import ip_address

from app.errors import ForbiddenError
from app.keys.watching import WatchedKeys
from app.settings import Settings

logger = logging.getLogger(__name__)

_STRONG_LENGTH = 16


def check_listening(settings: Settings, host: str) -> None:
    """Refuse to open a service without keys to the network, and warn of weak protection."""
    if settings.keys_file:
        # A broken file is then one plain error, and starts nothing.
        WatchedKeys(settings.keys_file)
    if any(len(key) < _STRONG_LENGTH for key in (*settings.full_keys, *settings.read_only_keys)):
        logger.warning("A key of under %d characters can be guessed", _STRONG_LENGTH)
    if settings.has_keys or is_loopback(host):
        return
    if not settings.allow_unauthenticated:
        raise ForbiddenError(
            "keys_required",
            f"--host {host!r} would let anyone on the network train and delete models. Set "
            "IBR_API_KEYS or IBR_KEYS_FILE, listen on 127.0.0.1, or set "
            "IBR_ALLOW_UNAUTHENTICATED=true.",
        )
    logger.warning("No key is set: anyone who can reach %s has full access", host)


def is_loopback(host: str) -> bool:
    """By its text alone: what any other name resolves to can change."""
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"
