"""Keeps other pages in the planner's browser from driving Dagster's UI, which has no such guard."""

from collections.abc import Awaitable, Callable, Iterable, MutableMapping
from typing import Any
from urllib.parse import urlsplit

Event = MutableMapping[str, Any]
Receive = Callable[[], Awaitable[Event]]
Send = Callable[[Event], Awaitable[None]]

_OWN_NAMES = {"127.0.0.1", "localhost", "::1"}


def host_name(address: str) -> str | None:
    """Of `host:port`, or of an origin."""
    try:
        return urlsplit(address if "://" in address else f"//{address}").hostname
    except ValueError:
        return None


class HostGuard:
    """ASGI middleware. `proxies` are the other names under which the UI is reached."""

    def __init__(
        self, app: Callable[[Event, Receive, Send], Awaitable[None]], proxies: Iterable[str] = ()
    ) -> None:
        self._app = app
        self._proxies = {name for proxy in proxies if (name := host_name(proxy))}

    async def __call__(self, scope: Event, receive: Receive, send: Send) -> None:
        refusal = self._refusal(scope) if scope["type"] != "lifespan" else None
        if refusal is None:
            await self._app(scope, receive, send)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": 1008})
        else:
            headers = [(b"content-type", b"text/plain; charset=utf-8")]
            await send({"type": "http.response.start", "status": 403, "headers": headers})
            await send({"type": "http.response.body", "body": refusal.encode()})

    def _refusal(self, scope: Event) -> str | None:
        headers = {
            name.decode("latin-1"): text.decode("latin-1") for name, text in scope["headers"]
        }
        host, origin = headers.get("host", "").lower(), headers.get("origin", "").lower()
        # Another site can point its own name at 127.0.0.1. Any port will do, for SSH tunnels.
        if host_name(host) not in _OWN_NAMES | self._proxies:
            return (
                "This host name is not allowed. For a proxy, start lotsched ui with --allow-host."
            )
        is_proxy = host_name(origin) in self._proxies - _OWN_NAMES
        if origin and origin.partition("://")[2] != host and not is_proxy:
            return "This origin is not allowed. For a proxy, start lotsched ui with --allow-host."
        # An image or a frame sends no origin. A link from elsewhere may open a page, and no more.
        is_get = scope.get("method") in ("GET", "HEAD")
        is_link = is_get and headers.get("sec-fetch-dest") == "document"
        if headers.get("sec-fetch-site") in ("cross-site", "same-site") and not is_link:
            return "Other sites may link to this UI, but not use it."
        # Dagster would run a mutation that is given in the address.
        is_graphql = scope["type"] == "http" and scope["path"].rstrip("/").endswith("/graphql")
        if is_graphql and is_get and scope["query_string"]:
            return "Send GraphQL by POST."
        return None
