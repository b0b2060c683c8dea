"""Refuse oversized JSON from its punctuation alone.

Parsing can take thirty times the memory of the text. These bounds are loose enough for any valid request;
the tasks then count rows exactly.
"""

from itertools import accumulate

from censfit.errors import OverLimit
from censfit.tasks.protocol import Limits

_NOT_PUNCTUATION = bytes(set(range(256)) - set(b'[]{}:,"'))
_BYTES_AT_ONCE = 2**16
_OPENING_BYTES = 8 * 2**20
_COLUMNS = 6
"""Of the longest sample, with its cutoffs, modes or covariates."""
_FIELDS_OF_A_SAMPLE = 8
# Room for everything in a request that is not a sample.
_OTHER_VALUES = 10_000


def screen(body: bytes, limits: Limits, samples_pointer: str) -> None:
    if len(body) > 4 * _OPENING_BYTES:
        # What is far over a limit is over it in its first part already.
        screen(body[:_OPENING_BYTES], limits, samples_pointer)

    max_fields = _FIELDS_OF_A_SAMPLE * limits.max_batch_samples + _OTHER_VALUES
    punctuation = _punctuation(body)

    brackets = punctuation.translate(None, b":,")
    depths = accumulate(1 if bracket in b"[{" else -1 for bracket in brackets[: 2 * max_fields])
    if max(depths, default=0) > limits.max_depth:
        raise OverLimit("", f"The JSON is nested more than {limits.max_depth} levels deep.")

    if len(brackets) > 2 * max_fields or punctuation.count(b":") > max_fields:
        raise OverLimit(
            samples_pointer,
            "The JSON has too many arrays, objects or fields. Write a sample as columns of numbers, "
            f"and put at most {limits.max_batch_samples:,} samples in a batch.",
        )

    commas = punctuation.count(b",")
    longest_array = max(limits.max_rows, _OTHER_VALUES)
    if commas > _COLUMNS * limits.max_rows + max_fields or (
        commas >= longest_array and b"[" + b"," * longest_array in punctuation
    ):
        raise OverLimit(
            samples_pointer,
            f"The request has more than {limits.max_rows:,} rows, or {_COLUMNS * limits.max_rows:,} "
            "values in all. Merge equal rows with `count`, or group the times into intervals.",
        )


def _punctuation(body: bytes) -> bytes:
    """The brackets, colons and commas that lie outside strings."""
    if b"\\" in body:
        body = body.replace(b"\\\\", b"").replace(b'\\"', b"")
    # Dropping adjacent quotes is fast, and leaves only the few strings that hold punctuation.
    marks = body.translate(None, _NOT_PUNCTUATION).replace(b'""', b"")
    if b'"' not in marks:
        return marks
    outside, inside = [], False
    for start in range(0, len(marks), _BYTES_AT_ONCE):
        pieces = marks[start : start + _BYTES_AT_ONCE].split(b'"')
        outside.append(b"".join(pieces[inside::2]))
        inside ^= len(pieces) % 2 == 0
    return b"".join(outside)
