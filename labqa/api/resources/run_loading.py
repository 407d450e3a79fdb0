"""Runs with all that their serializers show.

Results are read first, so that a verdict never shows without the approval that was committed with it.
"""

from django.db.models import OuterRef, QuerySet, Subquery

from instruments.prepared import attach, prepared
from labqa.certificates.models import Certificate
from labqa.runs.models import Result, Run, Standard, verdicts_of

RUNS = Run.objects.select_related("instrument", "range", "bench", "performed_by", "voiding", "withdrawal")
NUMBER = Subquery(Certificate.objects.filter(run=OuterRef("pk")).values("number")[:1])
LONG = ("choices", "parameters", "uncertainty_inputs", "notes", "late_reason")

_results = prepared(lambda run: Result.objects.filter(run=run).select_related("series"))
_standards = prepared(lambda run: Standard.objects.filter(run=run).select_related("cylinder", "instrument"))


@prepared
def _run(pk: int) -> QuerySet[Run]:
    return RUNS.filter(pk=pk).select_related("approval__by", "closing__closing_check").annotate(number=NUMBER)


def whole(pk: int) -> Run:
    results = _results(pk)
    (run,) = _run(pk)
    attach(run, "results", results)
    attach(run, "standards", _standards(pk))
    return run


def for_a_list(records: QuerySet[Run], ids: list[int]) -> list[Run]:
    verdicts = verdicts_of(ids)
    runs: list[Run] = list(records.filter(pk__in=ids).select_related("approval").defer(*LONG).annotate(number=NUMBER))
    for run in runs:
        run.known_verdicts = verdicts[run.pk]
    return runs
