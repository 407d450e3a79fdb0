"""What a stretch of the audit trail means for the gate's answers."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from django.db.models import QuerySet

from instruments.models import Installation
from instruments.prepared import prepared
from labqa.audit.models import Entry
from labqa.runs.models import Run

MOST_ENTRIES_READ = 500
# What the gate reads of a run, besides its results.
RUN_PARTS = {"runs.voiding", "runs.withdrawal", "certificates.approval", "certificates.certificate"}
REGISTER_APPS = ("instruments.", "register.")
GASES = {"instruments.cylinder", "instruments.component", "instruments.cylinderstatus"}


@dataclass(frozen=True)
class News:
    """The `benches` whose equipment has changed, and the `instruments` whose runs or uses have."""

    benches: set[int]
    instruments: set[int]


def news_between(last: tuple[int, str], sequence: int, type_checks: set[str]) -> News | None:
    """From the position `last` up to `sequence`. None if any answer may have changed.

    A run of one of the `type_checks` can bear on instruments in any bench.
    """
    last_sequence, last_hash = last
    if not 0 < sequence - last_sequence <= MOST_ENTRIES_READ:
        return None
    entries = _entries(last_sequence, sequence)
    if not entries or entries[0][0] != last_hash:
        return None
    runs, results, used, maintained, benches = set(), set(), set(), set(), set()
    for change in (change for _previous_hash, changes in entries for change in changes):
        model, after = change["model"], change["after"]
        if model == "gate.use":
            used.add(after["instrument_id"])
        elif model == "instruments.maintenance" and change["before"] is None:
            maintained.add(after["instrument_id"])
        elif model == "instruments.mounting":
            benches.add(after["bench_id"])
        elif model.startswith(REGISTER_APPS) and model not in GASES:
            return None
        elif model == "runs.result":
            results.add(change["id"])
        elif model in RUN_PARTS:
            runs.add(after["run_id"])
    found = [*_subjects_of_runs(runs), *_subjects_of_results(results)]
    if type_checks.intersection(check for _, check in found):
        return None
    return News(benches.union(_holding(maintained)), used.union(instrument for instrument, _ in found))


@prepared
def _entries(after: int, until: int) -> QuerySet[Entry, tuple[str, Any]]:
    return Entry.objects.filter(sequence__gt=after, sequence__lte=until).values_list("previous_hash", "changes")


@prepared
def _subjects_of_runs(runs: Collection[int]) -> QuerySet[Run, tuple[int, str]]:
    return Run.objects.filter(pk__in=runs).values_list("instrument", "check_name").order_by()


@prepared
def _subjects_of_results(results: Collection[int]) -> QuerySet[Run, tuple[int, str]]:
    return Run.objects.filter(results__in=results).values_list("instrument", "check_name").order_by()


@prepared
def _holding(instruments: Collection[int]) -> QuerySet[Installation, int]:
    return Installation.objects.filter(instrument__in=instruments, removed_at=None).values_list("bench", flat=True)
