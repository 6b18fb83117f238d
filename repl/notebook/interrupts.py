"""Learning of a Ctrl-C that another handler has dealt with."""

from __future__ import annotations

import os
import signal
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress


@contextmanager
def signals_heard() -> Iterator[bytearray]:
    """After the block, this holds the numbers of the signals that came during it.

    On Ctrl-C a run pauses, an analysis reports what it has, and a short input just finishes, so no
    exception tells of it. A handler of our own would displace theirs. But Python also writes each
    signal's number to its wakeup descriptor, whichever handler gets it.
    """
    heard = bytearray()
    if threading.current_thread() is not threading.main_thread():
        yield heard
        return
    reader, writer = socket.socketpair()
    with reader, writer:
        reader.setblocking(False)
        writer.setblocking(False)
        earlier = signal.set_wakeup_fd(writer.fileno(), warn_on_full_buffer=False)
        try:
            yield heard
        finally:
            signal.set_wakeup_fd(earlier)
            with suppress(OSError):
                heard += reader.recv(4096)
                # An event loop may be waiting for them there.
                if earlier != -1:
                    os.write(earlier, heard)
