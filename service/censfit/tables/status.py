"""Which status codes mean a failure. Programs disagree about 0 and 1, so only a header may settle those."""

import re

from censfit.schemas.parse import ParseQuery
from censfit.tables.dates import is_placeholder
from censfit.tables.grid import Cell, Column, as_text, listed, quoted
from censfit.tables.inquiry import refusal
from censfit.tables.names import Meaning, meaning_of
from censfit.tables.numbers import MISSING, plain_form
from censfit.tables.vocabulary import FLAGS, STATES, State, says_running, words

_WHOLE_NUMBER = re.compile(r"(-?[0-9]+)(?:[.,]0*)?(?:e[-+]?0+)?")
_LEGEND = re.compile(r"\b([01])\s*(?:[=:]|if\b|for\b)\s*([^\W\d]+(?: [^\W\d]+)?)")
_OTHER_KINDS = re.compile(r"(?<![\w-])(-?\d)\s*[=:]\s*(left|interval)")
_SIDE = re.compile(r"\b(left|interval) ?cens|\bcens\w* (left|interval)\b")
_UNSIDED = {"c", "cens", "censor", "censored", "f"}
_BELOW_LIMIT = re.compile(r"\b(?:non ?detects?|bdl|blq|below (?:lod|loq|dl|detection|limit))\b")


def code_of(cell: Cell) -> str:
    """One spelling for each code: 1.0 is 1, and Right-Censored is right censored."""
    text = plain_form(as_text(cell)).casefold()
    if whole := _WHOLE_NUMBER.fullmatch(text):
        return whole[1]
    spelled = " ".join(words(text))
    return spelled if spelled in STATES else text


def read_states(column: Column, query: ParseQuery) -> dict[Cell, State]:
    """The state that each distinct cell stands for."""
    codes = {cell: code_of(cell) for cell in dict.fromkeys(column.cells)}
    present = [code for code in dict.fromkeys(codes.values()) if code not in MISSING]
    if query.failed_value or query.censored_value:
        states = _as_told(present, column, query)
    else:
        states = _as_written(present, column)
    states = _on_the_named_side(states, column.name)
    for cell, code in codes.items():
        if code not in states:
            cause = "is not a known status here" if code else "gives no status (its code is `blank`)"
            raise column.fault(
                column.cells.index(cell),
                f"{cause}. Correct it, or list the codes in `failed_value` and `censored_value`.",
                "failed_value",
            )
    return {cell: states[code] for cell, code in codes.items()}


def censored_state(header: str) -> State:
    """What it is to be censored in a column such as `Left censored`."""
    name = " ".join(words(header))
    if "right" not in name and (side := _SIDE.search(name)):
        return STATES[side[1] or side[2]]
    return State.FAILED_BEFORE if _BELOW_LIMIT.search(name) else State.RUNNING


def _on_the_named_side(states: dict[str, State], header: str) -> dict[str, State]:
    """A code that says only "censored" means still running, unless the header says otherwise."""
    if keyed := _OTHER_KINDS.findall(header.casefold()):
        return states | {code: STATES[kind] for code, kind in keyed}
    side = censored_state(header)
    return {
        code: side if state is State.RUNNING and (code not in STATES or code in _UNSIDED) else state
        for code, state in states.items()
    }


def _as_written(present: list[str], column: Column) -> dict[str, State]:
    one_is_failed = _one_is_failed(column.name)
    # Beside T, or alone under "failed", F may be R's FALSE.
    f_is_false = "t" in present or (present == ["f"] and one_is_failed is True)
    flags = FLAGS | {"f": False} if f_is_false else FLAGS
    if present != ["f"] or not f_is_false:
        first = present[0] if present else ""
        if first not in flags and not first.lstrip("-").isdigit():
            return STATES
        if one_is_failed is not None and first in flags:
            return {code: _state(flag == one_is_failed) for code, flag in flags.items()}
    raise refusal(
        f"Column {column.label} holds {listed(map(quoted, present))} from row {column.row_numbers[0]}, and "
        "programs disagree on which means failed. Give `failed_value`, the code of a failure.",
        "failed_value",
    )


def _one_is_failed(header: str) -> bool | None:
    by_name = {Meaning.FAILED: True, Meaning.CENSORED: False}.get(meaning_of(header) or Meaning.STATUS)
    verdicts: set[bool | None] = set()
    for digit, word in _LEGEND.findall(header.casefold()):
        if STATES.get(word) in (State.FAILED, State.RUNNING):
            verdicts.add((STATES[word] is State.FAILED) == (digit == "1"))
        elif word in FLAGS and by_name is not None:
            verdicts.add((FLAGS[word] == by_name) == (digit == "1"))
        else:
            verdicts.add(None)
    if verdicts:
        return verdicts.pop() if len(verdicts) == 1 else None
    # "Censored (left)" or "Failed (0 means yes)" says something that the name alone does not.
    remark = {word for part in re.findall(r"[(\[].*", header) for word in words(part)}
    return by_name if remark <= FLAGS.keys() | {"or", "f"} else None


def _as_told(present: list[str], column: Column, query: ParseQuery) -> dict[str, State]:
    failed, running = _listed_codes(query.failed_value, present), _listed_codes(query.censored_value, present)
    if failed & running:
        raise refusal("A code cannot be in both `failed_value` and `censored_value`.", "censored_value")
    states = dict.fromkeys(failed, State.FAILED) | dict.fromkeys(running, State.RUNNING)
    if failed and running:
        return states
    parameter, other = ("failed_value", State.RUNNING) if failed else ("censored_value", State.FAILED)
    rest = [code for code in present if code not in states]
    if states.keys() <= MISSING and (len(rest) != 1 or rest[0] not in FLAGS):
        return states | dict.fromkeys(_against_blanks(rest, other), other)
    known = {code: STATES[code] for code in rest if STATES.get(code) is other}
    unknown = [code for code in rest if code not in STATES or (code == "f" and "t" in states)]
    opposites = {FLAGS.get(code) for code in [*states, *rest]} == {True, False} and len(rest) == 1
    if not states.keys() & {*present, *MISSING} and not opposites and len(known) < len(rest):
        raise refusal(
            f"Column {column.label} holds {listed(map(quoted, present))}, not the code in `{parameter}`.",
            parameter,
        )
    # A second unlisted code could be a typing mistake, or a third kind of row.
    return states | (known or dict.fromkeys(unknown[:1], other))


def _against_blanks(codes: list[str], state: State) -> list[str]:
    """The codes that may mean `state` where a blank means the opposite: dates, modes of failure, remarks."""
    if state is State.RUNNING and len(codes) == 1 and codes[0] not in STATES:
        return codes
    return [
        code
        for code in codes
        if STATES.get(code, State.RUNNING if _suggests_running(code) else State.FAILED) is state
    ]


def _suggests_running(code: str) -> bool:
    return FLAGS.get(code) is False or is_placeholder(code) or says_running(code)


def _listed_codes(value: str | None, present: list[str]) -> set[str]:
    if value is None:
        return set()
    whole = code_of(value.strip())
    codes = {whole} if whole in present else {code_of(code.strip()) for code in value.split(",")}
    return {"" if code == "blank" and code not in present else code for code in codes}


def _state(failed: bool) -> State:
    return State.FAILED if failed else State.RUNNING
