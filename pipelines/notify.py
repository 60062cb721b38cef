"""Sending a message through Apprise. Its address may hold a password, so nothing here shows it."""

import hashlib
import logging
import os
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

ADDRESS = "LOTSCHED_NOTIFY"
_LONGEST = 3000


class NotSentError(Exception):
    """The message says why, and what to do."""


@dataclass(frozen=True)
class Message:
    title: str
    body: str
    is_failure: bool = True


def send(message: Message, told: set[str] | None = None) -> None:
    """`told` has a digest of each address that has taken it, and gains those that do now."""
    told = set() if told is None else told
    body = message.body if len(message.body) <= _LONGEST else f"{message.body[:_LONGEST]} …"
    kind = "failure" if message.is_failure else "success"
    services = {f"{k} {_digest(service)}": service for k, service in enumerate(recipients())}
    for digest in services.keys() - told:
        # As text, so that a service which takes HTML is given names escaped.
        with suppress(Exception):
            alone = _apprise(services[digest])
            if alone.notify(body, f"lotsched: {message.title}", kind, body_format="text"):
                told.add(digest)
    if failed := len(services.keys() - told):
        which = "the service" if len(services) == 1 else f"{failed} of the {len(services)} services"
        raise NotSentError(f"{which} named in {ADDRESS} did not take the message")


def _digest(service: Any) -> str:
    """Of its address without the password, since it is stored."""
    return hashlib.sha256(service.url(privacy=True).encode()).hexdigest()[:12]


def _apprise(*services: Any) -> Any:
    import apprise

    # With no images, a message links to no other host.
    asset = apprise.AppriseAsset(image_url_mask="", image_url_logo="")
    return apprise.Apprise(list(services), asset=asset)


def recipients() -> Any:
    if not (address := os.environ.get(ADDRESS, "").strip()):
        raise NotSentError(f"the notify setting needs an address in the environment, as {ADDRESS}")
    try:
        services = _apprise()
    except ImportError:
        raise NotSentError(
            "the notify setting needs Apprise: pip install 'lotsched[notify]'"
        ) from None
    # Both libraries log the addresses that fail.
    for name in ("apprise", "urllib3.connectionpool", "urllib3.connection"):
        logging.getLogger(name).disabled = True
    try:
        is_known = services.add(address)
    except Exception:
        is_known = False
    if not is_known:
        raise NotSentError(f"{ADDRESS} is not an address that Apprise knows, such as mailtos://…")
    return services
