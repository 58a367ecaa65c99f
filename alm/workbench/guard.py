"""What stands between the pages and any other program or web site that can reach the port."""

import hmac
from collections.abc import Iterable
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from werkzeug.wrappers import Response

HOST = "127.0.0.1"
POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
    "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
# A run folder may have come from anyone, so its report gets an origin of its own and no network.
REPORT_POLICY = (
    "sandbox allow-scripts allow-modals; default-src 'none'; script-src 'unsafe-inline'; "
    "style-src 'unsafe-inline'; img-src data:; form-action 'none'; frame-ancestors 'none'"
)
HEADERS = {
    "Content-Security-Policy": POLICY,
    "Cache-Control": "no-store",
    # Under "no-referrer", browsers would give the page's own forms the origin "null".
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Guard:
    """Passes on what is asked under /TOKEN/, by this machine's name, from the page itself."""

    def __init__(self, pages: WSGIApplication, token: str, port: int) -> None:
        self._pages, self._token = pages, token
        self._hosts = {name + f":{port}" * (port != 80) for name in (HOST, "localhost")}

    def __call__(self, request: WSGIEnvironment, respond: StartResponse) -> Iterable[bytes]:
        token, _, page = request.get("PATH_INFO", "").removeprefix("/").partition("/")
        if reason := self._refusal(request, token):
            return Response(f"Refused: {reason}\n", 403, HEADERS)(request, respond)
        return self._pages(request | {"SCRIPT_NAME": f"/{token}", "PATH_INFO": f"/{page}"}, respond)

    def _refusal(self, request: WSGIEnvironment, token: str) -> str:
        host = request.get("HTTP_HOST", "").lower()
        if host not in self._hosts:
            return f"the workbench answers only to {HOST} and localhost."
        # A link to the workbench may be followed from elsewhere. Nothing else may be asked.
        linked = (request["REQUEST_METHOD"], request.get("HTTP_SEC_FETCH_DEST")) == (
            "GET",
            "document",
        )
        foreign = request.get("HTTP_SEC_FETCH_SITE") in ("cross-site", "same-site") and not linked
        if foreign or request.get("HTTP_ORIGIN", f"http://{host}") != f"http://{host}":
            return "the request came from another site."
        if not hmac.compare_digest(token.encode(), self._token.encode()):
            return "open the whole address that `alm serve` printed. It changes at each start."
        return ""
