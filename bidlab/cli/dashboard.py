"""``bidlab dashboard``: starts the Streamlit server on this machine's loopback address."""

import errno
import os
import socket
from contextlib import suppress
from typing import Annotated

import typer

from bidlab.assets import asset_path
from engine.errors import InputError

_ADDRESS = "127.0.0.1"
_USUAL_PORTS = range(8501, 8601)


def register(app: typer.Typer) -> None:
    """Add the command."""
    app.command()(dashboard)


def dashboard(
    port: Annotated[
        int | None,
        typer.Option(min=1, max=65535, metavar="N", help="By default, the first free port from 8501."),
    ] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Do not open a browser.")] = False,
) -> None:
    """Open the dashboard in a browser. Ctrl-C stops it."""
    if port is None:
        port = next((usual for usual in _USUAL_PORTS if _obstacle(usual) is None), _USUAL_PORTS[0])
    if obstacle := _obstacle(port):
        raise InputError(f"Port {port} {obstacle}. Choose another with --port.")

    from streamlit.web.cli import main as streamlit

    arguments = ["run", str(asset_path("app.py")), f"--server.port={port}"]
    if no_browser:
        arguments.append("--server.headless=true")
    # Ctrl-C is the ordinary way to end a server, so it is no error.
    with suppress(KeyboardInterrupt), streamlit.make_context("streamlit", arguments) as context:
        streamlit.invoke(context)


def _obstacle(port: int) -> str | None:
    """Why the server could not listen on `port`, if it could not."""
    with socket.socket() as probe:
        if os.name == "posix":
            # As the server does, so that a port which was closed a moment ago counts as free.
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind((_ADDRESS, port))
        except OSError as error:
            return "is in use" if error.errno == errno.EADDRINUSE else f"cannot be used ({error.strerror})"
    return None
