"""A bench asks the gate, against a request with the same token that does nothing: medians."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from statistics import median

from benchmarks.client import Answer
from benchmarks.report import Figure, ms
from benchmarks.serving import Labs, Server
from benchmarks.work import Analyser, judged

BENCH = "CELL-01"
ROUNDS, REPEATS = 25, 8
# An answer for another time is never remembered.
TOMORROW = datetime.now(UTC).date() + timedelta(days=1)


class Asker:
    def __init__(self, lab: Server) -> None:
        self.client = lab.api(BENCH)
        self.analyser = Analyser(self.client, BENCH)
        self.fresh: list[Answer] = []
        self.from_scratch: list[Answer] = []
        self.remembered: list[Answer] = []
        self.nothing: list[Answer] = []

    def round(self) -> None:
        judged(self.client, self.analyser.send_curve())
        self.fresh.append(self.client.get(f"benches/{BENCH}/clearance/"))
        self.from_scratch.append(self.client.get(f"benches/{BENCH}/clearance/?at={TOMORROW}T00:00Z"))
        for _ in range(REPEATS):
            self.nothing.append(self.client.get("nothing/"))
            self.remembered.append(self.client.get(f"benches/{BENCH}/clearance/"))


def seconds(answers: list[Answer]) -> float:
    return median(answer.seconds for answer in answers)


def measure(labs: Labs) -> Iterator[Figure]:
    full, tenth = Asker(labs.full), Asker(labs.tenth)
    for _ in range(ROUNDS):
        full.round()
        tenth.round()
    nothing, requirements = seconds(full.nothing), len(full.fresh[-1].json["requirements"])
    yield Figure("A request that does nothing", 1000 * nothing, None, "ms")
    for name, answers in (
        ("The gate, remembered", full.remembered),
        ("The gate, fresh after a run", full.fresh),
        ("The gate for another time, from scratch", full.from_scratch),
    ):
        note = f"{ms(seconds(answers))}, {answers[-1].queries} queries, {requirements} requirements"
        yield Figure(name, seconds(answers) / nothing, 4, "×", note)
    for name, long, short in (
        ("Fresh, against a tenth of the history", seconds(full.fresh), seconds(tenth.fresh)),
        ("From scratch, against a tenth of the history", seconds(full.from_scratch), seconds(tenth.from_scratch)),
    ):
        yield Figure(name, long / short, 1.3, "×", f"{ms(long)} against {ms(short)}")
