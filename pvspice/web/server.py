"""Serve the page on the loopback address."""

from __future__ import annotations

import contextlib
import logging
import socket
import sys
import threading
import webbrowser
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from flask import Flask
from waitress.server import create_server

from pvspice.model import bounds
from pvspice.model.errors import InputError

from .app import MAX_REQUEST_BYTES, create_app

_USUAL_PORT = 8765


def serve(
    port: int | None,
    open_browser: bool,
    announce: Callable[[str], None],
    libraries: Sequence[Path] = (),
) -> None:
    """Run until interrupted. Without a ``port``, the usual one is tried and then any free one."""
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    app = create_app(libraries)
    server = _listen(
        app, [_USUAL_PORT, 0] if port is None else [bounds.count(port, "port", 0, 65535)]
    )
    address = f"http://127.0.0.1:{server.effective_port}/"
    announce(address)
    sys.stdout.flush()
    if open_browser:
        threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
    with contextlib.suppress(KeyboardInterrupt):
        server.run()
    app.config["CHECKS"].cancel_all()


def _bound_to(port: int) -> socket.socket:
    """On Windows, the option that waitress would set lets two servers share a port."""
    own = socket.socket()
    own.setsockopt(
        socket.SOL_SOCKET, getattr(socket, "SO_EXCLUSIVEADDRUSE", socket.SO_REUSEADDR), 1
    )
    try:
        own.bind(("127.0.0.1", port))
    except OSError:
        own.close()
        raise
    return own


def _listen(app: Flask, ports: list[int]) -> Any:
    for port in ports:
        with contextlib.suppress(OSError):
            # A little above the app's own limit, so that the app is the one to explain it.
            limit = 4 * MAX_REQUEST_BYTES
            return create_server(app, sockets=[_bound_to(port)], max_request_body_size=limit)
    raise InputError(
        f"Port {ports[0]} is taken or not allowed; choose another with --port.", "port"
    )
