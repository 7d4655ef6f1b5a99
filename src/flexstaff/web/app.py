"""The page's addresses, and what is common to every request."""

import os
import traceback
from collections.abc import AsyncGenerator, Awaitable, Callable
from functools import cache
from importlib import resources

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.formparsers import FormParser, MultiPartException, MultiPartParser
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.routing import Route

from flexstaff.errors import FlexstaffError
from flexstaff.web.files.workspace import MAX_UPLOAD_BYTES, TOO_LARGE, Upload, Workspace
from flexstaff.web.steps import answer, calls, checks, day, jobs, terms
from flexstaff.web.steps.visit import Visit
from flexstaff.web.work.runner import Reader, Runner

Handler = Callable[[Visit], Response]

_ADDRESSES: list[tuple[str, str, Handler]] = [
    ("GET", "/", calls.home),
    ("POST", "/plans", calls.start_plan),
    ("GET", "/plans/{plan}/calls", calls.show),
    ("POST", "/plans/{plan}/calls", calls.save),
    ("POST", "/plans/{plan}/calls/file", calls.replace_file),
    ("POST", "/plans/{plan}/calls/choice", calls.choose),
    ("GET", "/plans/{plan}/terms", terms.show),
    ("POST", "/plans/{plan}/terms", terms.save),
    ("GET", "/plans/{plan}/answer", answer.show),
    ("POST", "/plans/{plan}/answer", answer.save),
    ("POST", "/plans/{plan}/answer/contract", answer.choose_contract),
    ("GET", "/plans/{plan}/answer/sections", answer.sections),
    ("GET", "/plans/{plan}/answer/ranking", answer.ranking),
    ("GET", "/plans/{plan}/comparison", answer.comparison),
    ("GET", "/plans/{plan}/download/{result}/{file}", answer.download),
    ("GET", "/plans/{plan}/check/{table}", checks.show),
    ("POST", "/plans/{plan}/check/{table}", checks.save),
    ("GET", "/plans/{plan}/day", day.show),
    ("POST", "/plans/{plan}/day", day.save),
    ("GET", "/jobs/{job}", jobs.status),
    ("POST", "/plans/{plan}/jobs/{job}", jobs.cancel_or_retry),
]
# The reports' own style and script, and the page's additions to them.
_STATIC = {
    "page.css": ("flexstaff.reports.parts", "assets/page.css"),
    "page.js": ("flexstaff.reports.parts", "assets/page.js"),
    "plotly.js": ("plotly", "package_data/plotly.min.js"),
    "app.css": ("flexstaff.web", "static/app.css"),
    "app.js": ("flexstaff.web", "static/app.js"),
}
_MOST_FIELDS = 20_000
_FORM_BYTES = 1_000_000  # room for the rest of a form beside the largest upload


def build_app(workspace: Workspace, reader: Reader, runner: Runner) -> Starlette:
    def endpoint(handler: Handler) -> Callable[[Request], Awaitable[Response]]:
        async def respond(request: Request) -> Response:
            visit = Visit(request, workspace, reader, runner)
            if request.method == "POST":
                try:
                    await _read_form(request, visit)
                except (MultiPartException, ClientDisconnect, ValueError):
                    return visit.refuse("The form did not arrive whole. Go back, and send it again.", 400)
            return await run_in_threadpool(_handle, handler, visit)

        return respond

    def refuse(request: Request, error: Exception) -> Response:
        assert isinstance(error, HTTPException)
        message = {404: "There is no such page or plan.", 413: TOO_LARGE}.get(error.status_code, error.detail)
        return Visit(request, workspace, reader, runner).refuse(message, error.status_code)

    routes = [Route(path, endpoint(handler), methods=[method]) for method, path, handler in _ADDRESSES]
    return Starlette(
        routes=[*routes, Route("/static/{file}", _static)],
        exception_handlers={HTTPException: refuse},
    )


def _handle(handler: Handler, visit: Visit) -> Response:
    try:
        return handler(visit)
    except FlexstaffError as error:
        return visit.refuse(str(error), 400)
    except HTTPException:
        raise
    except Exception as error:
        if os.environ.get("FLEXSTAFF_DEBUG"):
            traceback.print_exc()
        return visit.refuse(f"flexstaff failed ({type(error).__name__}: {error}). Your files are as they were.", 500)


class _InMemoryParser(MultiPartParser):
    """Starlette would keep large uploads in the system's temporary folder, which is outside the page's."""

    spool_max_size = MAX_UPLOAD_BYTES + _FORM_BYTES


async def _within_limit(request: Request) -> AsyncGenerator[bytes, None]:
    """The body. Too large a one is read to its end but not kept, since a browser shows no answer before that."""
    room = MAX_UPLOAD_BYTES + _FORM_BYTES
    async for chunk in request.stream():
        if (room := room - len(chunk)) >= 0:
            yield chunk
    if room < 0:
        raise HTTPException(413)


async def _read_form(request: Request, visit: Visit) -> None:
    parser = _InMemoryParser if request.headers.get("content-type", "").lower().startswith("multipart/") else FormParser
    limits = {"max_fields": _MOST_FIELDS, "max_part_size": MAX_UPLOAD_BYTES + _FORM_BYTES}
    form = await parser(request.headers, _within_limit(request), **limits).parse()
    for name, value in form.multi_items():
        if isinstance(value, str):
            visit.typed[name] = value
        elif value.filename:
            visit.uploads.setdefault(name, []).append(Upload(value.filename, await value.read()))
    await form.close()


def _static(request: Request) -> Response:
    if (name := request.path_params["file"]) not in _STATIC:
        raise HTTPException(404)
    kind = "text/css" if name.endswith(".css") else "text/javascript"
    return Response(_asset(name), media_type=kind, headers={"Cache-Control": "private, max-age=86400"})


@cache
def _asset(name: str) -> bytes:
    package, path = _STATIC[name]
    return resources.files(package).joinpath(path).read_bytes()
