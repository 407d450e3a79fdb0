import pytest

from calculations.tables import Ambiguous, Field
from tests.calculations.tables import samples


def read(text, **choices):
    return samples.read(text, [Field("time", "time", required=False), *samples.FIELDS], **choices)


def rows(first_cell, points=5, each=40):
    lines = (
        f"{first_cell(n)};p{n // each};{n // each * 100};{n // each * 100},{n % 7}\n" for n in range(points * each)
    )
    return "Zähler;step;reference;reading\n" + "".join(lines)


@pytest.mark.parametrize(
    "time",
    [
        str,
        lambda n: f"{n // 10},{n % 10}",
        lambda n: n % 40,
        lambda n: n // 2,
        lambda n: f"10:{n // 60:02}:{n % 60:02}",
    ],
    ids=["seconds", "tenths", "restarted", "repeated", "clock"],
)
def test_a_log_whose_time_has_an_unknown_heading_is_asked_about(time):
    with pytest.raises(Ambiguous, match=r"200 rows look like a log.*1 \(Zähler\).*--column time=1") as asked:
        read(rows(time))
    assert (asked.value.about, asked.value.options) == ("time", ("1",))


def test_either_answer_is_taken():
    assert read(rows(str), columns={"time": 1}).numbers["time"].tolist() == list(range(200))
    finished = read(rows(str), columns={"time": 0})
    assert ("time" in finished.numbers, len(finished), finished.warnings) == (False, 200, [])


def test_a_short_log_is_asked_about_too():
    with pytest.raises(Ambiguous, match="30 rows look like a log"):
        read(rows(str, points=2, each=15))


@pytest.mark.parametrize(("points", "each"), [(11, 1), (11, 3), (1, 20), (60, 1)])
def test_a_numbered_list_is_no_log(points, each):
    table = read(rows(lambda n: n + 1, points, each))
    assert (len(table), table.warnings) == (points * each, [])


def test_a_log_without_any_time_draws_a_warning():
    [warning] = read(rows(lambda n: 20 + n % 2)).warnings
    assert "each of its 200 rows counts as a finished reading" in warning


def test_a_raw_log_is_asked_for_its_time_and_then_for_its_plateaus():
    log = "Zähler,reading\n" + "".join(f"{n},{n // 30 * 500}\n" for n in range(60))
    with pytest.raises(Ambiguous, match="--column time=1"):
        read(log)
    with pytest.raises(Ambiguous, match="--plateau 0:29:STEP"):
        read(log, columns={"time": 1})
    with pytest.raises(Ambiguous, match="No column is named step"):
        read(log, columns={"time": 0})
