"""Server-sent events: `progress`, then `result` or `error`."""

from starlette.types import Send

from censfit.api.sending import send_body
from censfit.schemas.problems import Progress

EVENT_STREAM = "text/event-stream"
_HEADERS = [
    (b"content-type", EVENT_STREAM.encode()),
    (b"cache-control", b"no-store"),
    (b"x-accel-buffering", b"no"),  # Or nginx holds the events back.
]


class EventStream:
    """Starts with its first event, so that a request that is refused still gets its own status."""

    def __init__(self, send: Send) -> None:
        self._send = send
        self.started = False

    async def progress(self, done: int, total: int) -> None:
        await self._emit(
            b"progress", [Progress(done=done, total=total).model_dump_json().encode()], last=False
        )

    async def result(self, answer: list[bytes]) -> None:
        if not self.started:
            await self.progress(1, 1)
        await self._emit(b"result", answer, last=True)

    async def error(self, problem: bytes) -> None:
        await self._emit(b"error", [problem], last=True)

    async def _emit(self, name: bytes, data: list[bytes], *, last: bool) -> None:
        if not self.started:
            self.started = True
            await self._send({"type": "http.response.start", "status": 200, "headers": _HEADERS})
        await send_body(self._send, [b"event: %b\ndata: " % name, *data, b"\n\n"], last=last)
