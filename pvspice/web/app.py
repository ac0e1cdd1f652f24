"""The Flask application, and the guards that every request passes."""

from __future__ import annotations

import mimetypes
import re
import secrets
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from flask import Flask, Response, abort, render_template, request, send_file
from werkzeug.exceptions import HTTPException, RequestEntityTooLarge

from pvspice.model.errors import PvspiceError, SimulatorError
from pvspice.reports.html import SHARED_STYLE

from .circuits import circuits
from .dropped import MOST_FILES
from .fields import page_fields
from .plans import plans
from .routes import api
from .running import RunningChecks
from .sources import sources
from .wording import refusal

MAX_REQUEST_BYTES = 20_000_000
_OTHER_PARTS = 20  # the request itself, the panel's files and the profiles
# Any other name could be a stranger's, pointed at this machine to read our answers.
_OWN_HOST = re.compile(r"(127\.0\.0\.1|localhost)(:\d{1,5})?", re.IGNORECASE)
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data: blob:; "
    "frame-ancestors 'none'; base-uri 'none'; form-action 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


def create_app(libraries: Sequence[Path] = ()) -> Flask:
    """A dropped circuit may use the files in ``libraries``."""
    # Windows' registry may call these plain text, which a browser then refuses.
    mimetypes.add_type("text/javascript", ".js")
    mimetypes.add_type("text/css", ".css")
    app = Flask(__name__)
    app.config.update(
        MAX_CONTENT_LENGTH=MAX_REQUEST_BYTES, MAX_FORM_PARTS=MOST_FILES + _OTHER_PARTS
    )
    app.config.update(LIBRARIES=libraries, CHECKS=RunningChecks())
    app.register_blueprint(api)
    app.register_blueprint(sources)
    app.register_blueprint(circuits)
    app.register_blueprint(plans)
    # The browser keeps results for a reload. Another run of the server may give other ones.
    values = {**page_fields(), "server": secrets.token_hex(8)}
    app.add_url_rule("/", "page", lambda: render_template("index.html", **values))
    app.add_url_rule("/result.css", "style", lambda: send_file(SHARED_STYLE))
    app.before_request(_only_our_page)
    app.after_request(_with_headers)
    app.register_error_handler(PvspiceError, _our_error)
    app.register_error_handler(HTTPException, _http_error)
    return app


def _only_our_page() -> None:
    host = request.headers.get("Host", "")
    if not _OWN_HOST.fullmatch(host):
        abort(403, "Open this page as 127.0.0.1 or localhost.")
    foreign = request.headers.get("Origin", f"http://{host}") != f"http://{host}"
    if foreign or (
        request.blueprint
        and request.headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin")
    ):
        abort(403, "Requests from other sites are refused.")


def _with_headers(response: Response) -> Response:
    response.headers.update(_HEADERS)
    return response


def _our_error(error: PvspiceError) -> tuple[dict[str, Any], int]:
    status = 503 if isinstance(error, SimulatorError) else 400
    return refusal(error), status


def _http_error(error: HTTPException) -> tuple[dict[str, Any], int]:
    message = error.description
    if isinstance(error, RequestEntityTooLarge):
        message = (
            f"The upload is above the limit of {MAX_REQUEST_BYTES // 10**6} MB; use the "
            "command line."
        )
    return {"error": message, "field": None}, error.code or 500
