"""What else a name hints at. A hint strengthens or weakens a claim that the cells support."""

import re

from censfit.tables.values.names import (
    FAILURE_WORDS,
    HISTORY_WORDS,
    SUSPENSION_WORDS,
    TIME_WORDS,
    Meaning,
    meaning_of,
)
from censfit.tables.values.vocabulary import STATES, UNITS, State, phrases, words

END_WORDS = [
    tuple(pair.split())
    for pair in phrases(
        """lower upper, low high, lo hi, lb ub, left right, min max, inf sup, inferior superior,
        inferieur superieur, inferieure superieure, inferiore superiore, unter ober, unten oben"""
    )
]
_CALENDAR = phrases("day, wk, week, month, yr, year")
_GENERIC = phrases("x, result, value, values, data, observation")
_LIFE = re.compile(
    r"surv|follow ?up|life|leben|sobrev|superviv|sopravv|\bvi(?:da|e|ta)\b|to (?:fail|death|event)"
    r"|^(?!down|lead|cycle|over|date|repair)[a-z]{1,8}time$"
)
_INSPECTED = re.compile(
    r"inspe[ckz]|ispez|examin(?:ed|ad|es?\b|at[io]\b)|\btest(?:ed|ad|at|es?\b)|getestet|pruft|untersucht|checked|[ck]ontroll?(?:es?\b|ad|at|ier|ed)|ensa[iy]|revisad"
)
_CONCENTRATION = re.compile(
    r"(?:\b|_)(?:pp[mbt]|[ck]on[cz]\b|[ck]on[cz]ent\w*|(?:[mµμunp]?(?:g|mol)|bq|cfu|iu|copies|[мн]к?г)"
    r"(?:\s*/\s*|[ ._]per[ ._]|[._ ])\d*\s*(?:[mdµμu]?l|k?g|[cd]?m[3³]|м?л|кг))(?:\b|_)"
)
_SIDE = re.compile(r"\b(left|interval) ?cens|\bcens\w* (left|interval)\b")
_BELOW_LIMIT = re.compile(r"\b(?:non ?detects?|bdl|blq|below (?:lod|loq|dl|detection|limit))\b")
_GROUPS = phrases(
    """site, plant, location, region, country, batch, lot, group, supplier, vendor, manufacturer, customer,
    operator, shift, line, rig, machine, model, design, material, side, position, sex, gender, treatment,
    replicate"""
)
_ONLY_OF_FAILURES = FAILURE_WORDS | phrases("fail, fault, defect, cause, removal, removed, ausfalldatum")


def is_weak_name(name: str) -> bool:
    """Whether a name for a lifetime is as often a covariate's: age, week, result, repair time."""
    found = set(words(re.sub(r"[(\[].*", "", name) or name))
    telling = found & (TIME_WORDS | UNITS.keys())
    is_other = found & (HISTORY_WORDS | {"downtime"}) or found & {"age", "alter", "edad", "idade"}
    if hints_at_life(name) or found & FAILURE_WORDS:
        return False
    return bool(is_other or (telling <= _CALENDAR if telling else found & _GENERIC))


def hints_at_life(name: str) -> bool:
    return bool(_LIFE.search(" ".join(words(name))))


def names_the_lifetime(name: str) -> bool:
    """Whether a name can hardly be anything else: `time`, `survtime` or `failure_time`."""
    joined = "".join(words(re.sub(r"[(\[].*", "", name)))
    return bool(re.fullmatch(r"(?:surv(?:ival)?|fail(?:ure)?|event|life|followup|fu|[sf])?time", joined))


def are_ends(lower: str, upper: str, *ends: str) -> bool:
    """Whether two names differ only in ends: Load lower and Load upper, Untergrenze and Obergrenze."""
    first, second = " ".join(words(lower)), " ".join(words(upper))
    return first != second and re.sub(rf"\b{ends[0]}", ends[1], first, count=1) == second


def names_truncation(name: str) -> bool:
    return bool(
        re.search(
            r"\btr[uo]n(?:ca|c\b|kier|qu)|\b(?:late|delayed) entry|^entry (?:flag|ind)", " ".join(words(name))
        )
    )


def names_cutoff(name: str) -> bool:
    found = [word for word in words(name) if word not in UNITS and word not in TIME_WORDS]
    return "".join(found) == "cutoff" or (names_truncation(name) and bool({"right", "upper"} & set(found)))


def names_inspected(name: str) -> bool:
    text = " ".join(words(name))
    return bool(_INSPECTED.search(text)) and not set(text.split()) & (
        TIME_WORDS | UNITS.keys() | {"last", "inspection", "inspections", "inspector"}
    )


def names_concentration(name: str) -> bool:
    return bool(_CONCENTRATION.search(name[:200].casefold()))


def censored_state(header: str) -> State:
    """What it is to be censored in a column such as `Left censored`."""
    name = " ".join(words(header))
    if "right" not in name and (side := _SIDE.search(name)):
        return STATES[side[1] or side[2]]
    return State.FAILED_BEFORE if _BELOW_LIMIT.search(name) else State.RUNNING


def names_suspensions(name: str) -> bool:
    """Whether a column or a heading is about running units alone."""
    found = set(words(name))
    is_time = found & {"cens", "censor", "censoring"} and found & (TIME_WORDS | UNITS.keys())
    is_about = found & SUSPENSION_WORDS or is_time or {"still", "running"} <= found
    return bool(is_about and not found & (FAILURE_WORDS | {"left", "interval", "not", "no"}))


def names_failure_detail(name: str) -> bool:
    """Whether only a unit that has failed would have an entry, such as a failure's date or mode."""
    found = words(name)
    return bool(_ONLY_OF_FAILURES & set(found)) or found == ["mode"] or meaning_of(name) is Meaning.END_DATE


def names_group(name: str) -> bool:
    found = set(words(name)) - {"id", "no", "number", "name", "type", "code", "test"}
    return bool(found) and found <= _GROUPS


def names_one_unit(name: str) -> bool:
    """Whether a column identifies single units, as a serial number does."""
    return bool({"serial", "sn", "vin", "specimen", "subject", "patient"} & set(words(name)))
