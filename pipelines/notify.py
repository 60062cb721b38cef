"""Sending a message through Apprise. Its address may hold a password, so nothing here shows it."""

import logging
import os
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


def send(message: Message) -> None:
    services = recipients()
    body = message.body if len(message.body) <= _LONGEST else f"{message.body[:_LONGEST]} …"
    kind = "failure" if message.is_failure else "success"
    try:
        # As text, so that a service which takes HTML is given names escaped.
        sent = services.notify(body, f"lotsched: {message.title}", kind, body_format="text")
    except Exception:
        sent = False
    if not sent:
        raise NotSentError(f"the service named in {ADDRESS} did not take the message")


def recipients() -> Any:
    if not (address := os.environ.get(ADDRESS, "").strip()):
        raise NotSentError(f"the notify setting needs an address in the environment, as {ADDRESS}")
    try:
        import apprise
    except ImportError:
        raise NotSentError(
            "the notify setting needs Apprise: pip install 'lotsched[notify]'"
        ) from None
    # Both libraries log the addresses that fail.
    for name in ("apprise", "urllib3.connectionpool", "urllib3.connection"):
        logging.getLogger(name).disabled = True
    # With no images, a message links to no other host.
    services = apprise.Apprise(asset=apprise.AppriseAsset(image_url_mask="", image_url_logo=""))
    try:
        is_known = services.add(address)
    except Exception:
        is_known = False
    if not is_known:
        raise NotSentError(f"{ADDRESS} is not an address that Apprise knows, such as mailtos://…")
    return services
