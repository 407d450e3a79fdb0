"""The front of a document: who issued it, for what, with which verdict, and who signed."""

from collections.abc import Iterator
from itertools import groupby

from reportlab.graphics.barcode.qrencoder import QRCode, QRErrorCorrectLevel
from reportlab.platypus import Flowable, Spacer, Table

from labqa.documents.model import Document, Judgement, Section
from labqa.documents.pdf import tables
from labqa.documents.pdf import typography as type_
from labqa.documents.pdf.typography import WIDTH, heading, paragraph

_QR_SIZE = 66
_KINDS = {
    "calibration": "Calibration certificate",
    "evidence": "Record of outside evidence",
    "clearance": "Clearance certificate",
    "test-report": "Test report",
    "statement": "",
}


class QrCode(Flowable):
    """One path, where ReportLab's own widget builds a shape object for each bar."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self.text = text
        self.width = self.height = _QR_SIZE

    def draw(self) -> None:
        code = QRCode(None, QRErrorCorrectLevel.M)
        code.addData(self.text)
        code.make()
        size, path = _QR_SIZE / len(code.modules), self.canv.beginPath()
        for row, modules in enumerate(code.modules, 1):
            column = 0
            for dark, run in groupby(modules, key=bool):
                length = len(list(run))
                if dark:
                    path.rect(column * size, _QR_SIZE - row * size, length * size, size)
                column += length
        self.canv.setFillGray(0)
        self.canv.drawPath(path, stroke=0, fill=1)
        self.canv.linkURL(self.text, (0, 0, _QR_SIZE, _QR_SIZE), relative=1)


def front(document: Document) -> Iterator[Flowable]:
    yield _letterhead(document)
    if (kind := _KINDS[document.kind]).lower() not in document.title.lower():
        yield paragraph(kind.upper(), type_.KIND)
    yield paragraph(document.title, type_.TITLE)
    yield paragraph(document.subject, type_.SUBJECT)
    yield _identity(document)
    for judgement in document.judgements:
        yield Spacer(0, 5)
        yield _verdict(judgement, is_clearance=document.kind == "clearance")
    for section in document.sections:
        yield from _section(section)
    if document.statements:
        yield from heading("Statements")
        yield from (paragraph(statement, type_.PROSE) for statement in document.statements)
    if document.signatories:
        yield from heading("Authorisation")
        yield _signatures(document)


def _letterhead(document: Document) -> Table:
    lab = document.lab
    lines = [paragraph(lab.name, type_.LAB), paragraph(lab.address, type_.LABEL), paragraph(lab.accreditation)]
    code = QrCode(document.verify_url) if document.verify_url else ""
    flush = [(f"{side}PADDING", (0, 0), (-1, -1), 0) for side in ("LEFT", "RIGHT", "TOP")]
    return tables.plain([[lines, code]], [WIDTH - 90, 90], ("ALIGN", (1, 0), (1, 0), "RIGHT"), *flush)


def _identity(document: Document) -> Table:
    fields = [("Number", document.number, 3), ("Revision", str(document.revision), 2)] if document.number else []
    fields.append(("Issued", document.issued_at, 5))
    if document.supersedes:
        fields.append(("Supersedes", document.supersedes, 3))
    total = sum(share for *_, share in fields)
    return tables.plain(
        [[[paragraph(label, type_.NOTE), paragraph(value, type_.STRONG)] for label, value, _ in fields]],
        [WIDTH * share / total for *_, share in fields],
        ("BACKGROUND", (0, 0), (-1, -1), type_.TINT),
        *_padded(5, 8),
    )


def _verdict(judgement: Judgement, *, is_clearance: bool) -> Table:
    word = ("cleared" if judgement.verdict == "pass" else "not cleared") if is_clearance else judgement.wording
    colour = type_.OUTCOME_COLOURS[judgement.verdict]
    rulebook = [paragraph(judgement.rulebook_title, type_.STRONG), paragraph(judgement.clause, type_.LABEL)]
    row, widths = [paragraph(word.upper(), type_.BADGE), rulebook], [88.0, WIDTH - 88]
    if judgement.is_merely_valid:
        colour, widths = type_.GREY, [240, WIDTH - 240]
    if judgement.next_due:
        label = "Valid until" if is_clearance else "Next due"
        row.append([paragraph(label, type_.NOTE), paragraph(judgement.next_due, type_.STRONG)])
        widths = [88, WIDTH - 88 - 130, 130]
    return tables.plain(
        [row],
        widths,
        ("BACKGROUND", (0, 0), (0, 0), colour),
        ("BOX", (0, 0), (-1, -1), 0.8, colour),
        ("VALIGN", (0, 0), (-1, -1), "MIDDLE"),
        *_padded(5, 8),
    )


def _section(section: Section) -> Iterator[Flowable]:
    yield from heading(section.title)
    if section.facts:
        yield tables.facts(section.facts)
    if section.table:
        if section.table.title not in ("", section.title):
            yield from type_.subheading(section.table.title)
        yield Spacer(0, 2)
        yield from tables.of_detail(section.table)
    if section.text:
        yield paragraph(section.text, type_.PROSE)


def _signatures(document: Document) -> Table:
    blocks = [
        [paragraph(one.role, type_.NOTE), paragraph(one.name, type_.STRONG), paragraph(one.at, type_.LABEL)]
        for one in document.signatories
    ]
    across = min(len(blocks), 3)
    rows = [[*blocks, [], []][start : start + across] for start in range(0, len(blocks), across)]
    return tables.plain(rows, [WIDTH / across] * across, ("LEFTPADDING", (0, 0), (-1, -1), 0))


def _padded(upright: float, sideways: float) -> list[tuple[object, ...]]:
    sides = {"TOP": upright, "BOTTOM": upright, "LEFT": sideways, "RIGHT": sideways}
    return [(f"{side}PADDING", (0, 0), (-1, -1), amount) for side, amount in sides.items()]
