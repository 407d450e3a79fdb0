"""Clearances as CSV: a row for each requirement."""

from collections.abc import Iterable

from django.http import HttpResponse
from django.utils.translation import gettext as _

from labqa.gate.answers import Clearance
from labqa.web.lists import export


def export_clearances(answers: Iterable[Clearance]) -> HttpResponse:
    headings = [_("Bench"), _("Rulebook"), _("As of"), _("Cleared"), _("Instrument"), _("Range"), _("Check")]
    headings += [_("State"), _("Blocks"), _("Valid until"), _("Certificate"), _("Reason"), _("Clause")]
    rows = [
        [
            *(answer.bench, answer.rulebook, answer.at, answer.cleared, item.instrument, item.range_label, item.title),
            *(item.state.value, item.blocks, item.valid_until, item.certificate, item.reason, item.clause),
        ]
        for answer in answers
        for item in answer.requirements
    ]
    return export(_("Clearance"), headings, rows)
