"""Starting and stopping the page's server."""

import contextlib
import os
import secrets
import signal
import socket
import threading
import webbrowser
from collections.abc import Callable, Iterator

import uvicorn

from flexstaff.errors import InputError
from flexstaff.web.app import build_app
from flexstaff.web.files.workspace import Workspace
from flexstaff.web.guard import LOOPBACK, Guard
from flexstaff.web.work.runner import Reader, Runner

USUAL_PORT = 8642
_SECONDS_TO_FINISH = 2  # for requests in progress when the server is stopped
_STOP_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGBREAK") if hasattr(signal, name)]


def serve(
    folder: str | os.PathLike[str] = ".",
    *,
    port: int | None = None,
    browser: bool = True,
    ready: Callable[[str], None] = print,
) -> None:
    """Serve the page until Ctrl-C. It reads and writes only under `folder`, which is made if need be.

    `port` 0 takes a free port. `ready` is called with the page's address, which holds its secret token.
    """
    with _listening(port) as listener:
        workspace, token, taken = Workspace(folder), secrets.token_urlsafe(24), listener.getsockname()[1]
        with contextlib.closing(Reader()) as reader, contextlib.closing(Runner()) as runner:
            config = uvicorn.Config(
                Guard(build_app(workspace, reader, runner), token, taken),
                log_config=None,
                log_level="error",
                access_log=False,  # it would hold the token
                lifespan="off",
                ws="none",
                proxy_headers=False,
                server_header=False,
                timeout_graceful_shutdown=_SECONDS_TO_FINISH,
            )
            with _PageServer(config, [reader.close, runner.close]).stopped_by_signals() as server:
                url = f"http://{LOOPBACK}:{taken}/?token={token}"
                ready(url)
                if browser:
                    threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
                server.run([listener])


class _PageServer(uvicorn.Server):
    """Ends the workers first, so that no request keeps waiting for them, and treats being stopped as success."""

    def __init__(self, config: uvicorn.Config, stops: list[Callable[[], None]]) -> None:
        super().__init__(config)
        self._stops = stops

    @contextlib.contextmanager
    def stopped_by_signals(self) -> Iterator["_PageServer"]:
        """Uvicorn raises the signal again once it has stopped, and these handlers then take it."""
        numbers = _STOP_SIGNALS if threading.current_thread() is threading.main_thread() else []
        before = {number: signal.signal(number, lambda *_: setattr(self, "should_exit", True)) for number in numbers}
        try:
            yield self
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        for stop in self._stops:
            stop()
        await super().shutdown(sockets)


def _listening(port: int | None) -> socket.socket:
    if port is None:
        with contextlib.suppress(InputError):
            return _listening(USUAL_PORT)
    try:
        listener = socket.create_server((LOOPBACK, port or 0))
    except (OSError, OverflowError):
        raise InputError(f"`port` {port} is in use or not allowed. Give another, or 0 for any free one.") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
