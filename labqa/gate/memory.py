"""Answers for the present, kept until a record or the passing of time changes them.

Every write leaves an entry in the audit trail, so one query shows whether anything has happened, in any process.
Inside a transaction nothing is remembered or recalled: a test is always opened on a fresh answer.
"""

import threading
from collections import defaultdict
from collections.abc import Callable, Collection, Hashable
from dataclasses import replace
from datetime import datetime

from django.db import connection

from calculations.rulebooks import SHIPPED
from labqa.audit import trail
from labqa.gate.history import History
from labqa.gate.news import news_between
from labqa.gate.working import Working
from labqa.register.rulebooks import Editions

MOST_ANSWERS_A_BENCH = 16

ByBench = dict[int, list[Working]]


class Memory:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._head = (-1, "")
        # Each answer has the trail's sequence up to which it is known to be true.
        self._shelves: dict[int, dict[Hashable, tuple[int, list[Working]]]] = defaultdict(dict)
        # For each instrument, the sequence by which its runs last changed.
        self._changed: dict[int, int] = {}
        self._type_checks: set[str] = set()

    def recall(
        self, benches: Collection[int], question: Hashable, now: datetime, work_out: Callable[[list[int]], ByBench]
    ) -> ByBench:
        """The workings of `question` for these benches. `work_out` gives those that are not known."""
        if connection.in_atomic_block:
            return work_out(list(benches))
        found: ByBench = {}
        outdated: dict[int, set[int]] = {}
        with self._lock:
            sequence = self._catch_up()
            # Forgetting a bench replaces its shelf, so an answer that a write overtakes lands on the old one.
            shelves = {bench: self._shelves[bench] for bench in benches}
            for bench, shelf in shelves.items():
                since, known = shelf.get(question, (0, []))
                if known and all(working.holds_at(now) for working in known):
                    found[bench] = known
                    if instruments := {item for item in known[0].owed if self._changed.get(item, 0) > since}:
                        outdated[bench] = instruments
        if outdated:
            found |= _redone(found, outdated, now)
        if unknown := [bench for bench in benches if bench not in found]:
            found |= work_out(unknown)
        for bench in (*outdated, *unknown):
            if len(shelves[bench]) >= MOST_ANSWERS_A_BENCH:
                shelves[bench].clear()
            shelves[bench][question] = sequence, found[bench]
        return found

    def _catch_up(self) -> int:
        head = trail.position()
        if head != self._head:
            if news := news_between(self._head, head[0], self._type_checks) if self._shelves else None:
                self._changed |= dict.fromkeys(news.instruments, head[0])
                for bench in news.benches:
                    self._shelves.pop(bench, None)
            else:
                self._shelves.clear()
                self._changed.clear()
                # A new rulebook version is no `News`, and so leads here.
                self._type_checks = Editions().type_checks(SHIPPED)
            self._head = head
        return head[0]


def _redone(found: ByBench, outdated: dict[int, set[int]], now: datetime) -> ByBench:
    workings = [working for bench in outdated for working in found[bench]]
    instruments = set().union(*outdated.values())
    held = {device.instrument for working in workings for device in working.setup.devices}
    history = History(
        (instrument for instrument in held if instrument.pk in instruments),
        {working.question.edition.id for working in workings},
        replace(workings[0].question.moment, at=now),
    )
    return {bench: [working.redone(own, history) for working in found[bench]] for bench, own in outdated.items()}


memory = Memory()
