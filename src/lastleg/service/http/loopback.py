"""For a server that is one person's own: no other site in their browser gets an answer."""

from collections.abc import Callable

from starlette.types import ASGIApp, Receive, Scope, Send

from lastleg.service.http.asgi import refusal_body, send_json

_OWN_NAMES = ("127.0.0.1", "localhost")
_WHY = "This server answers only its own pages, at 127.0.0.1."


class OwnSiteOnly:
    """Another site has no token. This also stops one whose name has been pointed at this machine."""

    def __init__(self, app: ASGIApp, proxied: Callable[[], str]) -> None:
        """`proxied` gives the address of a proxy that the user has put in front, if any."""
        self.app, self.proxied = app, proxied

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and not self._is_own(scope):
            return await send_json(send, 403, refusal_body(_WHY))
        return await self.app(scope, receive, send)

    def _is_own(self, scope: Scope) -> bool:
        headers = {name: value.decode("latin-1").lower() for name, value in scope["headers"]}
        own = {f"{name}:{scope['server'][1]}" for name in _OWN_NAMES}
        sites = {
            headers.get(b"host", ""),
            headers.get(b"origin", "").partition("://")[2] or headers.get(b"origin"),
        }
        sites -= {None, *own, *_OWN_NAMES * (scope["server"][1] == 80)}
        if sites and sites != set(self.proxied().lower().split("/")[2:3]):
            return False
        # A link may lead here. A script, a picture or a frame of another site may not.
        is_followed = headers.get(b"sec-fetch-dest") == "document" and scope["method"] == "GET"
        return is_followed or headers.get(b"sec-fetch-site", "none") in ("none", "same-origin")
