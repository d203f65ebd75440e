"""Lets a listening socket empty its queue before it is closed.

Closing one resets the connections that the kernel has made and the server has yet to accept. Their
requests are already sent, so a proxy dares not repeat a POST. A handshake that is ignored is safe:
its sender tries again after a second, is refused, and turns to another server.
"""

import ctypes
import socket
import struct
import sys
from contextlib import suppress

_SO_ATTACH_FILTER = 26
# Classic BPF, on the TCP header: an operation, its jumps if true and if false, and its operand.
_DROP_SYN = (
    (0x30, 0, 0, 13),  # Load the byte of flags.
    (0x45, 0, 1, 0x02),  # If it has SYN,
    (0x06, 0, 0, 0),  # drop the packet,
    (0x06, 0, 0, 0xFFFFFFFF),  # or else keep it all.
)


def ignore_handshakes(listener: socket.socket) -> None:
    """Those under way still complete. Does nothing where the system has no such filter."""
    if sys.platform == "linux":
        code = ctypes.create_string_buffer(b"".join(struct.pack("HBBI", *op) for op in _DROP_SYN))
        program = struct.pack("HP", len(_DROP_SYN), ctypes.addressof(code))
        with suppress(OSError):
            listener.setsockopt(socket.SOL_SOCKET, _SO_ATTACH_FILTER, program)
