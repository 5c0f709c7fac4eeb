"""The page's routes. None changes anything, except that one passes on a name to teach.

Each request carries the token itself. A cookie would also go to other users' servers on this host.
"""

import importlib.util
import logging
import secrets
import socket
import threading
from collections.abc import Callable
from pathlib import Path

import waitress
from flask import Flask, Response, request, send_file
from pydantic import BaseModel, ValidationError
from pydantic_core import to_json

from aginao.errors import InputError
from aginao.pipeline.text import printable
from aginao.pipeline.web.backend import Backend, Json
from aginao.pipeline.web.catalogue import Query
from aginao.pipeline.web.details import details
from aginao.pipeline.web.launch import HOST
from aginao.pipeline.web.match_report import match_report
from aginao.pipeline.web.pictures import gallery_page, overlay, portrait_page
from aginao.shm.labels import MOST_NAMES, key_of, typed

_HEADERS = {
    # Plotly writes its own styles.
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data:; connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",
}
_PUBLIC = {"static", "plotly"}  # scripts and styles, which are the same for every run
_REFUSAL = "This page needs the whole address that aginao printed, with its ?token=.\n"


class _Typed(BaseModel):
    name: str


def serve(
    backend: Backend, listener: socket.socket, token: str, teach: Callable[[str], None] | None = None
) -> None:
    """Until Ctrl-C."""
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    waitress.create_server(
        application(backend, token, teach), sockets=[listener], max_request_body_size=1024, threads=8
    ).run()


def application(backend: Backend, token: str, teach: Callable[[str], None] | None = None) -> Flask:
    app, one_trial, one_gallery = Flask(__name__), threading.Lock(), threading.Lock()
    app.config.update(TRUSTED_HOSTS=[HOST, "localhost"], PROVIDE_AUTOMATIC_OPTIONS=False)

    @app.before_request
    def authenticate() -> Response | None:
        given = request.args.get("token") or request.headers.get("Authorization", "").removeprefix("token ")
        if request.endpoint in _PUBLIC or secrets.compare_digest(given.encode(), token.encode()):
            return None
        return Response(_REFUSAL, 403, mimetype="text/plain")

    @app.get("/")
    def page() -> Response:
        return app.send_static_file("index.html")

    @app.get("/plotly.js")
    def plotly() -> Response:
        package = importlib.util.find_spec("plotly")
        assert package and package.origin
        return send_file(Path(package.origin).with_name("package_data") / "plotly.min.js")

    @app.get("/api/now")
    def now() -> Response:
        found, chosen = backend.now(), request.args.get("concept", type=int)
        found["teaches"] = bool(teach)
        if chosen and (sight := (found["senses"] or {}).get("sight")):
            try:
                found["overlay"] = overlay(
                    backend.catalogue(chosen).saved, chosen, backend.excerpt(), sight["time_s"]
                )
            except InputError as error:
                found["overlay"] = {"absent": printable(error)}
        return _json(found)

    if teach:

        @app.post("/api/names")
        def names() -> Response:
            name, forgets = typed(line := _Typed.model_validate_json(request.get_data()).name)
            known = set(map(key_of, backend.now()["naming"]["names"]))
            if forgets and key_of(name) not in known:
                raise InputError(f"this mind has no name {name!r}")
            if len(known | {key_of(name)}) > MOST_NAMES:
                raise InputError(f"a mind knows up to {MOST_NAMES} names")
            teach(line)
            return _json({})

    @app.get("/api/history")
    def history() -> Response:
        return _json(backend.history())

    @app.get("/api/concepts")
    def concepts() -> Response:
        query = Query.model_validate({key: value for key, value in request.args.items() if key != "token"})
        return _json(backend.catalogue().page(query))

    @app.get("/api/concepts/<int:concept_id>")
    def concept(concept_id: int) -> Response:
        return _json(details(backend.catalogue(concept_id), concept_id))

    @app.get("/api/gallery")
    def gallery() -> Response:
        with one_gallery:
            saved, sense = backend.catalogue().saved, request.args.get("sense", "")
            return _json(gallery_page(saved, sense, backend.excerpt(), backend.candidates))

    @app.get("/api/concepts/<int:concept_id>/portrait")
    def portrait(concept_id: int) -> Response:
        return _json(portrait_page(backend.catalogue(concept_id).saved, concept_id, backend.excerpt()))

    @app.get("/api/concepts/<int:concept_id>/matches")
    def matches(concept_id: int) -> Response:
        with one_trial:
            return _json(match_report(backend.catalogue(concept_id).saved, concept_id, backend.sample()))

    @app.errorhandler(InputError)
    def absent(error: InputError) -> Response:
        """No failure of the request: concepts and sources come and go."""
        return _json({"absent": printable(error)})

    @app.errorhandler(ValidationError)
    def malformed(error: ValidationError) -> tuple[Response, int]:
        first = error.errors()[0]
        return _json({"error": ": ".join([*map(str, first["loc"][:1]), first["msg"]])}), 400

    @app.after_request
    def guard(response: Response) -> Response:
        response.headers.update(_HEADERS)
        return response

    return app


def _json(value: Json) -> Response:
    return Response(to_json(value, inf_nan_mode="null"), mimetype="application/json")
