import csv
import io
import zipfile
from datetime import timedelta

from django.utils import timezone

from labqa import clock
from labqa.audit import trail
from labqa.audit.models import Entry
from labqa.documents.pack import verify_pack
from labqa.packs.models import PackFile
from labqa.register.models import Lab
from labqa.runs.retraction import withdraw_runs
from tests.browser import assert_accessible, log_in
from tests.lab import CONVERTER_FAIL, CONVERTER_PASS, PASSWORD
from tests.labqa.audit.tampering import sql
from tests.labqa.packs.making import built, today
from tests.labqa.web.pages import MARKUP, links, queries, text, tree


def listed(client, query=""):
    return [int(number) for number in tree(client.get(f"/audit/?{query}")).xpath("//tbody/tr/td[1]/a/text()")]


def numbers(**filters):
    return list(Entry.objects.filter(**filters).order_by("-pk").values_list("pk", flat=True))


def rename(lab, record, name):
    with trail.action(lab.manager, "instrument.changed", reason=MARKUP) as action:
        action.change(record, name=name)
    return Entry.objects.last()


def test_filters_history_and_the_number_of_queries(lab, as_auditor):
    few = queries(as_auditor, "/audit/")
    instrument = lab.analyser("NOX", bench=lab.bench(complete=False))
    first, second = (lab.run("NOX", "converter", CONVERTER_PASS) for _ in range(2))
    with clock.stopped_at(clock.now() + timedelta(days=2)):
        change = rename(lab, instrument, "Renamed")
    withdraw_runs(actor=lab.manager, runs=[first, second], reason="Both at once.")
    assert queries(as_auditor, "/audit/") == few
    assert listed(as_auditor, "actor=technician") == numbers(actor="technician") != []
    assert listed(as_auditor, "action=instrument.changed") == [change.pk]
    day = today()["first_day"]
    assert listed(as_auditor, f"since={day + timedelta(1)}&until=9999-12-31") == [change.pk]
    assert change.pk not in listed(as_auditor, f"until={day}")
    assert listed(as_auditor, "kind=instruments.component") == numbers(target__in=["CO-1", "CO2-1", "C3H8-1", "NO-1"])
    for run in (first, second):
        history = Entry.objects.filter(pk__in=listed(as_auditor, f"kind=runs.run&id={run.pk}"))
        assert history.filter(reason="Both at once.").exists()
        assert history.filter(action="run.submitted").get().target == str(run)
    assert change.pk in listed(as_auditor, f"kind=instruments.instrument&id={instrument.pk}")
    for odd in ("kind=x", "id=x", f"kind=runs.run&id={10**30}", "since=0001-01-01", "actor=%00", "page=999"):
        assert as_auditor.get(f"/audit/?{odd}").status_code == 200


def test_an_entry_shows_before_and_after_and_leads_to_its_record(lab, as_auditor):
    entry = rename(lab, lab.analyser("NOX"), "=1+1")
    shown = as_auditor.get(f"/audit/entries/{entry.pk}/")
    assert tree(shown).xpath("//tbody/tr//text()[normalize-space()]") == ["Name", "gas-analyser NOX", "=1+1"]
    assert MARKUP in text(shown)
    assert MARKUP in text(as_auditor.get("/audit/"))
    assert as_auditor.get(links(shown, entry.target)[0]).url == "/instruments/NOX/"
    exported = as_auditor.get("/audit/?action=instrument.changed&export=csv").getvalue().decode("utf-8-sig")
    (row,) = csv.DictReader(io.StringIO(exported))
    assert (row["Field"], row["Before"], row["After"], row["Hash"]) == ("name", "gas-analyser NOX", "'=1+1", entry.hash)
    sql(f"UPDATE audit_entry SET changes = '[7]' WHERE sequence = {entry.pk}")
    assert "it was altered" in text(as_auditor.get(f"/audit/entries/{entry.pk}/"))


def test_what_a_technician_may_not_see(lab, as_technician, as_auditor):
    built(lab, **today())
    stored = PackFile.objects.get()
    assert listed(as_auditor, "kind=accounts.user")
    assert not set(listed(as_technician)) & set(numbers(target_type="accounts.user"))
    stored.path.unlink()
    assert "no longer on the server" in text(as_auditor.get(f"/audit/packs/{stored.pack_id}/zip/", follow=True))


def test_benches_on_a_past_date_show_what_was_known_then(lab, as_auditor):
    start = clock.now()

    def asked(days):
        at = timezone.localtime(start + timedelta(days=days), Lab.current().zone)
        return text(as_auditor.get("/audit/benches/", {"at": f"{at:%Y-%m-%dT%H:%M}"}))

    lab.analyser("NOX", bench=lab.bench(complete=False))
    with clock.stopped_at(start + timedelta(days=2)):
        lab.run("NOX", "converter", CONVERTER_FAIL)
    with clock.stopped_at(start + timedelta(days=4)):
        assert "No bench" in asked(-1)
        assert ("Blocked" in asked(1), "Failed" in asked(1), "Failed" in asked(3)) == (True, False, True)
        assert "is in the future" in asked(5)


def test_an_auditor_verifies_and_takes_a_pack_home(worker, lab, live_server, page, tmp_path):
    log_in(page, f"{live_server.url}/audit/", "auditor", PASSWORD)
    assert_accessible(page)
    page.get_by_role("link", name="Audit packs").click()
    for label in ("First day", "Last day"):
        page.get_by_label(label).fill(str(today()["first_day"]))
    page.get_by_role("button", name="Build the pack").click()
    with page.expect_download(timeout=60_000) as download:
        page.get_by_role("link", name="Download the pack").click(timeout=60_000)
    assert verify_pack(download.value.path()).holds

    sql("UPDATE instruments_component SET value = 950 WHERE gas = 'NO'")
    page.get_by_role("link", name="Verify the records").click()
    page.get_by_role("button", name="Verify now").click()
    page.get_by_text("certified value").wait_for()
    assert_accessible(page)
    page.get_by_role("link", name="Record", exact=True).click()
    page.wait_for_url("**/cylinders/NO-1/")

    with zipfile.ZipFile(download.value.path()) as pack:
        pack.extract("index.html", tmp_path)
    page.goto((tmp_path / "index.html").as_uri())
    assert_accessible(page)
