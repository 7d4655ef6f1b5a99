"""Who may use the page: one person on this machine, who has the token from its address."""

import secrets

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

LOOPBACK = "127.0.0.1"
_HTTP_PORT = 80  # which browsers leave out of Host and Origin
_HEADERS = {
    # Plotly writes style attributes. No script runs but the page's own files.
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
        "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",  # with "no-referrer", forms would be sent with the Origin "null"
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_ADVICE = "Open the whole address that `flexstaff serve` printed. It changes each time the page is started."


class Guard:
    """Refuses every request that lacks the token or comes from another site, and sets the cookie."""

    def __init__(self, app: ASGIApp, token: str, port: int) -> None:
        self._app, self._token = app, token
        self._hosts = {name if port == _HTTP_PORT else f"{name}:{port}" for name in (LOOPBACK, "localhost")}
        # Browsers send a cookie to every port of a host, so each server needs a name of its own.
        self._cookie = f"flexstaff-{port}"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = Request(scope)
        refusal = self._refusal(request)

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
                if refusal is None and "token" in request.query_params:
                    headers.append("Set-Cookie", f"{self._cookie}={self._token}; Path=/; HttpOnly; SameSite=Strict")
            await send(message)

        app = self._app if refusal is None else PlainTextResponse(f"{refusal} {_ADVICE}", status_code=403)
        await app(scope, receive, send_with_headers)

    def _refusal(self, request: Request) -> str | None:
        host = request.headers.get("host", "").lower()
        if host not in self._hosts:
            return "The page does not answer to this host name."
        in_address = request.query_params.get("token")
        # A page on another port shares the cookie, and its links and images name no Origin.
        led_here = request.headers.get("sec-fetch-site", "none") not in ("none", "same-origin")
        if request.headers.get("origin", f"http://{host}") != f"http://{host}" or (led_here and in_address is None):
            return "The page takes no requests from other sites."
        given = request.cookies.get(self._cookie, "") if in_address is None else in_address
        if not secrets.compare_digest(given.encode(errors="replace"), self._token.encode()):
            return "The page's token is missing or out of date."
        return None
