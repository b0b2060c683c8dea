"""Which column holds what."""

from collections.abc import Sequence

from censfit.schemas.parse import ParseQuery
from censfit.tables.candidates import Candidate, extremes
from censfit.tables.counts import check_no_counts, count_columns
from censfit.tables.grid import listed, quoted
from censfit.tables.header import OPTIONAL_ROLES, ROLES
from censfit.tables.inquiry import Inquiry, refusal
from censfit.tables.names import STATUSES, Meaning, names_group
from censfit.tables.suspensions import check_one_status, check_side_by_side

_LIFETIMES: list[set[str]] = [{"time"}, {"lower", "upper"}, {"start", "end"}]


class Casting:
    """Gives roles to columns: first as the query says, then by name, then by content."""

    def __init__(self, columns: list[Candidate], query: ParseQuery, inquiry: Inquiry) -> None:
        self.columns, self.query, self.inquiry = columns, query, inquiry
        self.roles: dict[str, Candidate] = {}
        self.declined: set[str] = set()

    def assign(self) -> dict[str, Candidate]:
        for role in ROLES:
            if name := getattr(self.query, role):
                self._assign_named(role, name)
        self.covariates = (
            [self._named("covariates", name) for name in self.query.covariates.split(",")]
            if self.query.covariates
            else []
        )
        self.mode = self._named("mode", self.query.mode) if self.query.mode else None
        self._assign_by_name("entry", Meaning.ENTRY)
        if self._is_open("status") and not (self.query.failed_value or self.query.censored_value):
            check_side_by_side(self._free() + [c for r, c in self.roles.items() if r in ("time", "count")])
        if self._is_open("count"):
            self._take("count", count_columns(self._free(), self.query))
        self._assign_status()
        if self.mode and self._is_open("status"):
            self.roles["status"] = self.mode
        self._assign_lifetime()
        if not self.query.count:
            check_no_counts(self._free(), self.roles)
        return self.roles

    def _free(self, *meanings: Meaning | None) -> list[Candidate]:
        unused = [
            column
            for column in self.columns
            if column not in (*self.roles.values(), *self.covariates, self.mode)
        ]
        return [column for column in unused if not meanings or column.meaning in meanings]

    def _is_open(self, role: str) -> bool:
        return role not in self.roles and role not in self.declined

    def _take(self, role: str, columns: Sequence[Candidate]) -> None:
        if not columns or not self._is_open(role):
            return
        if len(columns) > 1:
            labels = listed(column.label for column in columns)
            raise refusal(
                f"More than one column could be the {role}: {labels}. Name one with `{role}`.", role
            )
        self.roles[role] = columns[0]

    def _assume(self, role: str, columns: Sequence[Candidate]) -> None:
        self._take(role, columns)
        if columns and columns[0].name:
            message = f"Column {columns[0].label} was taken for the {role} by its content, not its name."
            self.inquiry.warn(f"{role}_column_assumed", message)

    def _assign_by_name(self, role: str, *meanings: Meaning) -> None:
        self._take(role, self._free(*meanings))

    def _named(self, role: str, name: str) -> Candidate:
        for column in self.columns:
            if name.strip().casefold() in (column.name.casefold(), str(column.index + 1)):
                return column
        raise refusal(f"There is no column {quoted(name)}.", role)

    def _assign_named(self, role: str, name: str) -> None:
        wanted = name.strip().casefold()
        found = [column for column in self.columns if column.name.casefold() == wanted] or [
            column for column in self.columns if str(column.index + 1) == wanted
        ]
        if not found and wanted == "none" and role in OPTIONAL_ROLES:
            self.declined.add(role)
        elif not found:
            labels = listed((column.label for column in self.columns), most=20)
            raise refusal(f"There is no column {quoted(name)}. The columns are {labels}.", role)
        elif len(found) > 1:
            raise refusal(f"Several columns are named {quoted(name)}. Give `{role}` a position from 1.", role)
        elif found[0] in self.roles.values():
            raise refusal(f"Column {found[0].label} is named for two purposes.", role)
        self._take(role, found)

    def _assign_status(self) -> None:
        named = self._free(*STATUSES)
        # "Failed" may also head the dates of failure, and "Failures" a lone column of times.
        if len(self._free()) - len(self._free(Meaning.LABEL)) == 1 and not self.roles.keys() - {
            *OPTIONAL_ROLES
        }:
            named = [column for column in named if column.meaning is not Meaning.FAILED]
        named = [column for column in named if not column.has_dates]
        # A time of censoring may stand beside the status.
        named = [column for column in named if not column.has_amounts] or named
        if self._is_open("status"):
            check_one_status(named)
        self._take("status", named)
        coded = [
            column
            for column in self._free(None, Meaning.MENTIONS_TIME)
            if column.has_status_words and not names_group(column.name)
        ]
        if self._is_open("status") and len(coded) == 1 and not coded[0].has_numbers:
            self._assume("status", coded)

    def _assign_lifetime(self) -> None:
        given = self.roles.keys() - {*OPTIONAL_ROLES}
        if not given:
            self._find_lifetime()
        elif given in ({"lower"}, {"upper"}):
            self._assign_by_name("lower", Meaning.LOWER, Meaning.START)
            self._take("upper", self._free(Meaning.UPPER, Meaning.END) or self._free(Meaning.TIME))
        elif given in ({"start"}, {"end"}):
            self._assign_by_name("start", Meaning.START, Meaning.START_DATE)
            self._assign_by_name("end", Meaning.END, Meaning.END_DATE)
        elif given == {"lower", "time"}:
            self.roles["upper"] = self.roles.pop("time")
        if self.roles.keys() - {*OPTIONAL_ROLES} not in _LIFETIMES:
            labels = listed((column.label for column in self.columns), most=20)
            raise refusal(
                f"Name the lifetimes with `time`, or `lower` and `upper`, or `start` and `end`. "
                f"The columns are {labels}.",
                "time",
            )

    def _find_lifetime(self) -> None:
        times = [c for c in self._free(Meaning.TIME) if not c.has_dates or c.has_numbers]
        starts = self._free(Meaning.LOWER, Meaning.START, Meaning.START_DATE)
        ends = self._free(Meaning.UPPER, Meaning.END, Meaning.END_DATE)
        ends += [column for column in self._free(Meaning.FAILED) if column.has_dates]
        mentions = [column for column in self._free(Meaning.MENTIONS_TIME) if column.has_numbers]
        bounds = [column for column in starts + ends if column.has_numbers]
        if not bounds and (times or (mentions and not (starts and ends))):
            self._take("time", times or mentions)
        elif len(starts) == 1 and not ends and starts[0].meaning is Meaning.LOWER and times:
            self._take("lower", starts)
            self._take("upper", times)
        elif len(starts) == len(ends) == 1 and not times:
            self._assign_pair(starts[0], ends[0])
        elif "entry" in self.roles and not starts and not times:
            self._take("time", ends)
        elif not bounds:
            self._assume_time()

    def _assume_time(self) -> None:
        if pair := extremes(self._free()):
            raise refusal(
                f"Columns {pair[0].label} and {pair[1].label} may be the ends of intervals. If so, name "
                "them with `lower` and `upper`; if not, name the lifetimes with `time`.",
                "lower",
            )
        unclaimed = self._free(None, Meaning.FAILED, Meaning.COUNT_OF_SOMETHING)
        numeric = [column for column in unclaimed if column.has_numbers and not column.is_calendar]
        count = self.roles.get("count")
        if numeric and count and count.meaning is Meaning.PERHAPS_COUNT and not self.query.count:
            # In a fatigue table, N is the life and the other column the stress.
            raise refusal(
                f"Either {numeric[0].label} or {count.label} could be the time. Name it with `time`.", "time"
            )
        self._assume("time", numeric)

    def _assign_pair(self, first: Candidate, last: Candidate) -> None:
        pair = f"Columns {first.label} and {last.label}"
        if first.has_dates or last.has_dates:
            if first.meaning is not Meaning.LOWER:
                self.roles |= {"start": first, "end": last}
        elif first.meaning is Meaning.START_DATE or last.meaning is Meaning.END_DATE:
            raise refusal(
                f"{pair} are named as dates but hold numbers. If each lifetime is their difference, "
                "name them with `start` and `end`.",
                "start",
            )
        elif first.meaning is Meaning.START and "status" in self.roles:
            raise refusal(
                f"{pair}, with a status, can be read three ways. Name them with `lower` and `upper` for "
                "inspection intervals, `entry` and `time` for late entry, or `start` and `end` if each "
                "lifetime is their difference.",
                "lower",
            )
        else:
            self.roles |= {"lower": first, "upper": last}
