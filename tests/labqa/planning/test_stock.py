from datetime import UTC, date, datetime, timedelta

from instruments.models import Cylinder
from labqa import clock
from labqa.planning.stock import contents_of, with_status
from labqa.quality.recalls import recall
from labqa.register.cylinders import set_cylinder_status
from tests.lab import PASSWORD


def test_the_database_gives_each_cylinder_the_status_and_contents_that_it_gives_itself(lab):
    start = clock.now() + timedelta(hours=1)
    histories = {"A": ["empty"], "B": ["quarantined"], "C": ["quarantined", "in-use"], "D": ["empty"], "E": []}
    for code, statuses in histories.items():
        cylinder = lab.cylinder(code, "NO", 12.5, expires_on=date(2090, 1, 1))
        for hours, status in enumerate(statuses):
            with clock.stopped_at(start + timedelta(hours=hours)):
                set_cylinder_status(actor=lab.manager, cylinder=cylinder, status=status, reason="Seen")
    with clock.stopped_at(start + timedelta(hours=2)):
        recall(
            actor=lab.manager, item=Cylinder.objects.get(code="D"), since=clock.now(), reason="Leak", password=PASSWORD
        )

    seen, last_day = set(), datetime(2090, 1, 1, 23, tzinfo=UTC)
    for now in [
        *(start + timedelta(hours=hours) for hours in (-0.5, 0, 1, 2)),
        last_day,
        last_day + timedelta(hours=1),
    ]:
        for cylinder in with_status(Cylinder.objects.all(), now, now.date()):
            assert cylinder.status == cylinder.status_at(now, UTC)
            seen.add(cylinder.status)

    assert seen == {"in-use", "empty", "quarantined", "recalled", "expired"}
    purposes = dict(Cylinder.objects.values_list("pk", "purpose"))
    assert contents_of(purposes) == {item.pk: item.contents for item in Cylinder.objects.all()}
