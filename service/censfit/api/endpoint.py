"""The route behind every operation: bytes in, to a worker, bytes out."""

import asyncio
import re
from collections.abc import Iterator
from contextlib import contextmanager

from starlette.requests import ClientDisconnect, Request
from starlette.types import Receive, Scope, Send

from censfit.api.bodies import BodyReader
from censfit.api.events import EVENT_STREAM, EventStream
from censfit.api.metrics import Metrics
from censfit.api.problems import ProblemResponse, Refusal, problem_for
from censfit.api.sending import send_answer
from censfit.tasks.operation import Operation
from censfit.tasks.protocol import Reply
from censfit.workers.dispatcher import Dispatcher, OnProgress

ANY_FILE = "application/octet-stream"
_ACCEPTS_EVENTS = re.compile(rf"{EVENT_STREAM}(?!\s*;\s*q=0(\.0*)?\s*(,|$))")


class Endpoint:
    """Plain ASGI, because a FastAPI route would parse the body on the event loop."""

    def __init__(
        self,
        operation: Operation,
        deadline: float,
        dispatcher: Dispatcher,
        bodies: BodyReader,
        metrics: Metrics,
    ) -> None:
        self._operation = operation
        self._deadline = deadline
        self._dispatcher = dispatcher
        self._bodies = bodies
        self._metrics = metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = Request(scope, receive)
        accept = request.headers.get("accept", "").lower()
        events = EventStream(send) if self._operation.streams and _ACCEPTS_EVENTS.search(accept) else None
        try:
            reply = await self._answer(request, events.progress if events else None)
        except ClientDisconnect:
            scope["state"]["code"] = "client_disconnected"
        except Exception as error:
            if events and events.started:
                await events.error(problem_for(error, scope).model_dump_json().encode())
            else:
                await ProblemResponse(error, scope)(scope, receive, send)
        else:
            self._metrics.count_fits(reply.outcomes)
            if events:
                await events.result(reply.parts)
            else:
                as_file = accept == ANY_FILE and isinstance(self._operation.response, tuple)
                media_type = ANY_FILE if as_file else reply.media_type
                await send_answer(send, reply.parts, media_type)

    async def _answer(self, request: Request, on_progress: OnProgress | None) -> Reply:
        query = request.scope["query_string"]
        try:
            async with asyncio.timeout(self._deadline), self._bodies.holding(request) as body:
                with _stopped_by_disconnect(request.receive):
                    return await self._dispatcher.answer(self._operation.name, body, query, on_progress)
        except TimeoutError:
            detail = f"The request took more than {self._deadline:g} s, and its work has been stopped."
            raise Refusal(504, "deadline_exceeded", detail) from None


@contextmanager
def _stopped_by_disconnect(receive: Receive) -> Iterator[None]:
    """Cancel the block, and raise `ClientDisconnect`, if the client leaves. The body must have been read."""
    task = asyncio.current_task()
    assert task

    async def watch() -> None:
        while (await receive())["type"] != "http.disconnect":
            pass
        task.cancel()

    watcher = asyncio.create_task(watch())
    try:
        yield
    except asyncio.CancelledError:
        if watcher.done() and task.uncancel() == 0:
            raise ClientDisconnect from None
        raise
    finally:
        watcher.cancel()
