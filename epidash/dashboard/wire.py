"""A cheaper way onto a visitor's websocket.

Bokeh writes each message in three or more parts, each with a task and a system call of its own, and answers
every message from the browser with an "OK" that the browser ignores. With a class watching, that was a third
of the event loop's time. The bytes that matter are the same here, but each message is one write.
"""

import contextlib
import json
import struct
from collections.abc import Awaitable
from functools import partial
from typing import Any

from bokeh.document import Document
from bokeh.protocol.message import Message
from bokeh.server.views.ws import WSHandler
from tornado.iostream import StreamClosedError

_TEXT, _BINARY = 0x81, 0x82  # the first byte of a whole websocket frame (RFC 6455, section 5.2)


def streamline(document: Document) -> None:
    """Call once the browser is connected."""
    for connection in document.session_context.session._subscribed_connections:
        if isinstance(socket := connection._socket, WSHandler) and socket.ws_connection:
            socket.set_nodelay(True)
            socket.send_message = partial(_send, socket)


def expire(document: Document) -> None:
    """Let the server forget this session at its next check."""
    document.session_context.session.request_expiration()


def _send(socket: WSHandler, message: Message) -> Awaitable[None]:
    written = None
    if message.msgtype != "OK" and socket.ws_connection and not socket.ws_connection.is_closing():
        texts = message.header_json, message.metadata_json, message.content_json
        frames = [_frame(_TEXT, text.encode()) for text in texts]
        for buffer in message.buffers:
            frames += _frame(_TEXT, json.dumps(buffer.ref).encode()), _frame(_BINARY, buffer.to_bytes())
        with contextlib.suppress(StreamClosedError):
            written = socket.ws_connection.stream.write(b"".join(frames))
    return _drained(written)


async def _drained(written: Awaitable[Any] | None) -> None:
    """Bokeh awaits this with the document locked, so nothing piles up behind a stalled browser."""
    if written is not None:
        with contextlib.suppress(StreamClosedError):
            await written


def _frame(kind: int, payload: bytes) -> bytes:
    if (size := len(payload)) < 126:
        return struct.pack("!BB", kind, size) + payload
    if size < 2**16:
        return struct.pack("!BBH", kind, 126, size) + payload
    return struct.pack("!BBQ", kind, 127, size) + payload
