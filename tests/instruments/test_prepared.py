"""A prepared query gives what Django gives for the same function."""

from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta, timezone

import pytest
from django.db import connection

from instruments.models import Cylinder, Installation, Instrument
from instruments.prepared import prepared
from labqa import clock


def installed(codes, until, present):
    found = Installation.objects.filter(instrument__code__in=codes, installed_at__lte=until)
    return (found.filter(removed_at=None) if present else found.exclude(removed_at=None)).select_related("instrument")


def test_lists_of_any_length_times_in_any_zone_and_flags_are_bound_afresh(lab):
    lab.bench()
    fetch, now = prepared(installed), clock.now().astimezone(timezone(timedelta(hours=-9)))

    for *arguments, count in [
        (["CELL-CO"], now, True, 1),
        ({"CELL-NOX", "CELL-THC", "OTHER"}, now, True, 2),
        (["CELL-CO"], now, False, 0),
        (["CELL-CO"], now - timedelta(hours=1), True, 0),
        ([], now, True, 0),
    ]:
        found = fetch(*arguments)
        assert (found, len(found)) == (list(installed(*arguments)), count)


def test_rows_come_converted_with_their_relations_and_are_never_shared(lab, django_assert_num_queries):
    lab.bench()
    fetch = prepared(installed)

    with django_assert_num_queries(2):
        (first,), (second,) = (fetch(["CELL-NOX"], clock.now(), True) for _ in range(2))
        assert (first.instrument.fittings, first.installed_at.tzinfo is None) == (["converter"], False)
    assert first.instrument is not second.instrument


def test_an_empty_list_excludes_nothing(lab):
    others = prepared(lambda codes: Cylinder.objects.exclude(code__in=codes).values_list("code", flat=True))

    assert "N2-1" in others([])
    assert "N2-1" not in others(["N2-1"])


def test_dates_and_per_cent_signs_survive(lab):
    lab.cylinder("OLD", "CO", 900, supplier="100% 's %s", expires_on=date(2030, 1, 1))

    @prepared
    def expiring(supplier, day):
        found = Cylinder.objects.filter(supplier=supplier, expires_on__lte=day, supplier__contains="%")
        return found.values_list("code", flat=True)

    assert expiring("100% 's %s", date(2030, 1, 1)) == ["OLD"]
    assert expiring("100% 's %s", date(2029, 12, 31)) == []


@pytest.mark.usefixtures("transactional_db")
def test_threads_share_the_statement_and_keep_their_own_values_and_connections(lab):
    lab.bench()
    codes = list(Instrument.objects.values_list("code", flat=True))
    find = prepared(lambda code: Instrument.objects.filter(code=code))

    def ask(code):
        try:
            return {item.code for _ in range(20) for item in find(code)}
        finally:
            connection.close()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(ask, codes)) == [{code} for code in codes]
