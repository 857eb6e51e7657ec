"""Whose downloads are whose.

Streamlit serves a download to anyone who knows its address. A browser learns that address over
its WebSocket, so the gate notes there which visitor was offered which.
"""

from collections.abc import Iterator

import streamlit as st
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

PREFIX = "/media/"
# The oldest are forgotten, about 30 MB on. Drawing a page offers its downloads anew.
MAX_OFFERS = 100_000


class Offers:
    def __init__(self) -> None:
        self._made: dict[tuple[str, str], None] = {}

    def note(self, visitor: str, frame: bytes) -> None:
        """`frame` is a message on its way to the visitor's browser."""
        for name in _names_offered(frame):
            self._made.pop((visitor, name), None)
            self._made[visitor, name] = None
            if len(self._made) > MAX_OFFERS:
                del self._made[next(iter(self._made))]

    def include(self, visitor: str | None, name: str) -> bool:
        return (visitor, name) in self._made


def name_requested(path: str) -> str | None:
    """The download that a request's path asks for, if it asks for one."""
    base = f"/{st.get_option('server.baseUrlPath').strip('/')}".rstrip("/")
    prefix = base + PREFIX
    return path.removeprefix(prefix) if path.startswith(prefix) else None


def _names_offered(frame: bytes) -> Iterator[str]:
    """Only fields that Streamlit itself fills count: an address typed as a run's name does not."""
    if PREFIX.encode() not in frame:
        return
    message = ForwardMsg.FromString(frame)
    element = message.delta.new_element
    for address in (
        message.backend_operation_response.deferred_file.url,
        element.download_button.url,
        *(image.url for image in element.imgs.imgs),
    ):
        if address.startswith(PREFIX):
            yield address.removeprefix(PREFIX)
