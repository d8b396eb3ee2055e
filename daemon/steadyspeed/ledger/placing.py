"""Which periods are in force. Of those that cover the same time one is, and the others lie aside."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

from msgspec import structs

from steadyspeed.records.period import Period
from steadyspeed.records.times import iso
from steadyspeed.store import Store
from steadyspeed.store.aside import Held, Import

_MOST_OVERLAP = 0.5  # a 25-hour noon report overlaps the one before it by an hour; a duplicate by far more


@dataclass
class LoadResult:
    added: int = 0
    steady: int = 0  # of those added
    duplicates: int = 0  # the same span was there already
    overlapping: int = 0  # other periods cover most of their span
    differing: int = 0  # of the duplicates and the overlapping, those that say something else
    outranked: int = 0  # of the differing, those that measured periods keep out
    outranked_span: tuple[str, str] | None = None  # of those measured periods
    replaced: int = 0  # stored periods that gave way
    remnants: dict[str, int] = field(default_factory=dict)  # periods still in force of imports that it mends, by id
    start: float | None = None
    end: float | None = None
    id: str | None = None  # by which the import can be withdrawn


class Placing:
    """One change to the periods. Those that it put in or out of force lie between `start` and `end`."""

    def __init__(self, store: Store, heartbeat: Callable[[], None]) -> None:
        self._store, self._heartbeat = store, heartbeat
        self._imports: dict[int, Import] | None = None
        self.start, self.first_end, self.end = math.inf, math.inf, -math.inf
        self.moved = 0

    @property
    def imports(self) -> dict[int, Import]:
        if self._imports is None:
            self._imports = {source.arrival: source for source in self._store.aside.imports()}
        return self._imports

    def add(self, periods: Iterable[Period], source: Import | None) -> LoadResult:
        """From the instruments, if there is no `source`."""
        result, gave_way = LoadResult(), Counter[int]()
        first_measured, last_measured = math.inf, -math.inf
        stored_until = last.end if (last := self._store.last_period()) else -math.inf
        for period in map(Period.rounded, periods):
            self._heartbeat()
            there = self._clashes(period) if period.start < stored_until else []
            stored_until = max(stored_until, period.end)
            holder = next((old for old in there if not _outranks(period, source, old)), None)
            if holder is None:
                for old in there:
                    self._take_out(old)
                    gave_way[old.arrival] += 1
                self._put_in(period, self._count_in(source, period) if source else None)
                result.added += 1
                result.steady += period.steady
                result.replaced += sum(not _is_empty(old.period) for old in there)
                result.start = min(period.start, result.start or math.inf)
                result.end = max(period.end, result.end or 0)
                continue
            if (holder.period.start, holder.period.end) == (period.start, period.end):
                result.duplicates += 1
            else:
                result.overlapping += 1
            if source and holder.arrival != (source.arrival or None) and not _is_empty(period):
                self._keep_aside(period, source, holder)
                if holder.period != period:
                    result.differing += 1
                    measured = [old.period for old in there if old.period.origin != "import"]
                    if period.origin == "import" and measured:
                        result.outranked += 1
                        first_measured = min(first_measured, measured[0].start)
                        last_measured = max(last_measured, measured[-1].end)
        if result.outranked:
            result.outranked_span = iso(first_measured), iso(last_measured)
        if source and source.replace:
            result.remnants = dict(self._remnants(source, gave_way))
        if source and source.arrival:  # a file that brought nothing new is the same import again
            self._store.aside.put_import(source)
            result.id = source.id
        return result

    def withdraw_span(self, by: str, start: float, end: float, arrived_by: float = math.inf) -> int:
        """The periods whose middle is in it. Returns how many were in force."""

        def chosen(held: Held) -> bool:
            return start <= (held.period.start + held.period.end) / 2 < end and held.arrival <= arrived_by

        return self._withdraw(by, start, end, chosen)

    def withdraw_import(self, by: str, source: Import) -> int:
        self._hand_on(source)
        source.withdrawn_by = by
        self._store.aside.put_import(source)
        return self._withdraw(by, source.start, source.end, lambda held: held.arrival == source.arrival)

    def put_back(self, withdrawal: str, start: float, end: float) -> None:
        for source in self.imports.values():
            if source.withdrawn_by == withdrawal:
                source.withdrawn_by = None
                self._store.aside.put_import(source)
        first, last = start, end
        for held in self._store.aside.overlapping(start, end):
            self._heartbeat()
            if withdrawal in held.withdrawn_by:
                held.withdrawn_by.remove(withdrawal)
                self._store.aside.update(held)
                first, last = min(first, held.period.start), max(last, held.period.end)
        self._settle(first, last)

    def take_back(self, period: Period, source: Import, withdrawn_by: str | None) -> None:
        """One of the office's. Whatever the ship has for its start, the office is told it anew."""
        store, there = self._store, self._clashes(period)
        same = next((old for old in there if old.period == period), None)
        if withdrawn_by is None and same is None:
            for old in there:
                self._take_out(old)
            self._put_in(period, self._count_in(source, period))
        elif withdrawn_by and same:
            self._take_out(structs.replace(same, withdrawn_by=[withdrawn_by]))
        elif withdrawn_by and not any(held.period == period for held in self._near(period)):
            store.aside.add(Held(period, self._count_in(source, period), 0, [withdrawn_by]))
        store.tell_anew(period)

    def _remnants(self, source: Import, gave_way: Counter[int]) -> Iterator[tuple[str, int]]:
        """A file whose time zone was mended covers most of the wrong import, but not its end."""
        for earlier in self._store.aside.imports():
            if gave_way[earlier.arrival] and earlier.arrival != source.arrival and not earlier.recovered:
                left = sum(held.arrival == earlier.arrival for held in self._store.held(earlier.start, earlier.end))
                if left and (earlier.what == source.what or left < gave_way[earlier.arrival]):
                    yield earlier.id, left

    def _withdraw(self, by: str, start: float, end: float, chosen: Callable[[Held], bool]) -> int:
        for held in self._store.aside.overlapping(start, end):
            self._heartbeat()
            if chosen(held) and by not in held.withdrawn_by:
                held.withdrawn_by.append(by)
                self._store.aside.update(held)
        moved = self.moved
        for held in self._store.held(start, end):
            self._heartbeat()
            if chosen(held):
                self._take_out(structs.replace(held, withdrawn_by=[by]))
        count = self.moved - moved
        if count:
            self._settle(self.start, self.end)
        return count

    def _settle(self, start: float, end: float) -> None:
        """Puts in force whatever nothing keeps out any longer."""
        for held in self._store.aside.overlapping(start, end):
            self._heartbeat()
            if not held.withdrawn_by and all(self._beats(held, old) for old in self._clashes(held.period)):
                for old in self._clashes(held.period):
                    self._take_out(old)
                self._store.aside.remove(held)
                self._put_in(held.period, held.arrival)

    def _beats(self, one: Held, other: Held) -> bool:
        earlier, later = (one, other) if one.arrival < other.arrival else (other, one)
        return _outranks(later.period, self.imports.get(later.arrival), earlier) == (later is one)

    def _clashes(self, period: Period) -> list[Held]:
        return [held for held in self._store.held(period.start, period.end) if _same_time(held.period, period)]

    def _near(self, period: Period) -> Iterator[Held]:
        return self._store.aside.overlapping(period.start, period.end)

    def _count_in(self, source: Import, period: Period) -> int:
        if not source.arrival:
            source.start, source.end = period.start, period.end
            self._store.aside.put_import(source)
        source.start, source.end = min(source.start, period.start), max(source.end, period.end)
        source.periods += 1
        return source.arrival

    def _keep_aside(self, period: Period, source: Import, holder: Held) -> None:
        """For the day that `holder` is withdrawn. Where the very same is stored already, a note of that will do."""
        same = holder if holder.period == period else None
        same = same or next((h for h in self._near(period) if h.period == period and not h.withdrawn_by), None)
        if same is None:
            self._store.aside.add(Held(period, self._count_in(source, period)))
            return
        runs = source.repeats
        if runs and runs[-1][0] == same.arrival and runs[-1][1] <= period.start <= runs[-1][2]:
            runs[-1] = (same.arrival, runs[-1][1], max(runs[-1][2], period.end))
        else:
            runs.append((same.arrival, period.start, period.end))

    def _hand_on(self, source: Import) -> None:
        """Later imports that repeated some of its periods get copies of their own."""
        for later in self.imports.values():
            for run in [run for run in later.repeats if run[0] == source.arrival]:
                _, start, end = run
                for held in (*self._store.aside.overlapping(start, end), *self._store.held(start, end)):
                    self._heartbeat()
                    if held.arrival == source.arrival and start <= held.period.start and held.period.end <= end:
                        marks = [*held.withdrawn_by, *filter(None, [later.withdrawn_by])]
                        self._store.aside.add(Held(held.period, self._count_in(later, held.period), None, marks))
                later.repeats.remove(run)
                self._store.aside.put_import(later)

    def _put_in(self, period: Period, arrival: int | None) -> None:
        self._store.add_period(period, arrival)
        self._note(period)

    def _take_out(self, held: Held) -> None:
        self._store.set_aside(held)
        self._note(held.period)

    def _note(self, period: Period) -> None:
        self.start, self.end = min(self.start, period.start), max(self.end, period.end)
        self.first_end = min(self.first_end, period.end)
        self.moved += 1


def _same_time(one: Period, other: Period) -> bool:
    shared_s = min(one.end, other.end) - max(one.start, other.start)
    return shared_s > _MOST_OVERLAP * min(one.end - one.start, other.end - other.start)


def _outranks(new: Period, source: Import | None, held: Held) -> bool:
    """Whether it takes the place of one that arrived before it."""
    old = held.period
    if _betters(new, old):
        return True
    if source is None:  # nothing that was loaded before can know what the instruments say now
        return new.origin == "live" and old.origin != "live" and not _is_empty(new)
    if source.recovered:
        return True
    if source.arrival == held.arrival != 0 or (new.origin == "import" and old.origin != "import"):
        return False
    if source.replace:
        return not _is_empty(new)
    measured = new.origin != "import" and old.origin == "import"
    return measured and new.speed_kn is not None and (_has_fuel(new) or not _has_fuel(old))


def _betters(new: Period, stored: Period) -> bool:
    """Only what the curve never used gives way, and only to more of the truth about the same time."""
    if stored.steady:
        return False
    if _is_empty(stored):
        return not _is_empty(new)
    if (new.start, new.end) != (stored.start, stored.end) or (new.speed_kn is None and stored.speed_kn is not None):
        return False
    return (_has_fuel(new), new.samples) > (_has_fuel(stored), stored.samples)


def _is_empty(period: Period) -> bool:
    return period.speed_kn is None and not _has_fuel(period)


def _has_fuel(period: Period) -> bool:
    return any(value is not None for value in (period.me_fuel_kg_h, period.me_fuel_t, period.me_fuel_total_kg))
