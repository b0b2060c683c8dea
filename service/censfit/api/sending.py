"""Sending a body a little at a time, so that a long one is never joined or copied whole."""

import asyncio
from collections.abc import Sequence

from starlette.responses import Response
from starlette.types import Send

_BYTES_AT_ONCE = 2**18


async def send_answer(send: Send, parts: Sequence[bytes], media_type: str) -> None:
    head = Response(headers={"content-length": str(sum(map(len, parts)))}, media_type=media_type)
    await send({"type": "http.response.start", "status": 200, "headers": head.raw_headers})
    await send_body(send, parts, last=True)


async def send_body(send: Send, parts: Sequence[bytes], *, last: bool) -> None:
    """`send` waits while the client is behind."""
    gathered = bytearray()
    for part in parts:
        for start in range(0, len(part), _BYTES_AT_ONCE):
            if len(gathered) >= _BYTES_AT_ONCE:
                await send({"type": "http.response.body", "body": bytes(gathered), "more_body": True})
                gathered.clear()
                await asyncio.sleep(0)  # Or a fast client would keep the event loop to itself.
            gathered += part[start : start + _BYTES_AT_ONCE]
    await send({"type": "http.response.body", "body": bytes(gathered), "more_body": not last})
