"""A duration, a count and a time, in any real spelling, are read rightly or refused by name."""

from datetime import datetime, timedelta

from hypothesis import given, settings
from hypothesis import strategies as st

from tussis import TussisError
from tussis.basics.formats.clocks import NO_OFFSET, as_datetime
from tussis.basics.formats.counts import read_counts

#: How a region writes a table: its delimiter, its decimal mark, and its mark for thousands.
REGIONS = [(",", ".", ","), (";", ",", "."), (";", ",", "\u202f"), (";", ".", "'"), ("\t", ".", "")]
TIMES = [
    *("%Y-%m-%dT%H:%M", "%Y-%m-%d %H:%M:%S", "%Y/%m/%d %H:%M", "%Y%m%dT%H%M%S", "%d/%m/%Y %H:%M"),
    *("%m/%d/%Y %I:%M %p", "%d.%m.%Y %H:%M", "%d/%m/%y %H:%M", "%m/%d/%y %H:%M", "%y-%m-%d %H:%M"),
    *("%y/%m/%d %H:%M", "%d-%b-%y %H:%M", "%d %B %Y %Hh%M", "%a, %b %d, %Y at %I:%M%p"),
]


def number(value, places, region, grouped):
    text = f"{value:{',' * grouped}.{places}f}"
    return text.translate({ord("."): region[1], ord(","): region[2]})


def durations(minutes, region, grouped):
    """Each a column's name, and a cell."""
    hours, rest = divmod(minutes, 60)
    return [
        ("monitored_seconds", number(60 * minutes, 0, region, grouped)),
        ("Monitored (s)", number(60 * minutes, 3, region, grouped)),
        ("monitored_minutes", number(minutes, 0, region, grouped)),
        ("Hours monitored", number(minutes / 60, 3, region, grouped)),
        ("monitored_seconds", f"{hours}:{rest:02}"),
        ("Wear time", f"{hours:02}:{rest:02}:00"),
        ("monitored_seconds", f"{hours}h{rest:02}"),
        ("monitored_hours", f"{hours} h {rest} min"),
        ("Monitored time", f"PT{hours}H{rest}M"),
        ("monitored", f"{hours // 24} days {hours % 24:02}:{rest:02}:00"),
        ("monitored", f"{number(minutes / 60, 2, region, grouped)} hours"),
    ]


@settings(max_examples=600)
@given(
    data=st.data(),
    by_hour=st.booleans(),
    region=st.sampled_from(REGIONS),
    grouped=st.booleans(),
    form=st.sampled_from(TIMES),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    hours_ago=st.lists(st.integers(30, 6000), min_size=1, max_size=3, unique_by=lambda h: h // 24),
)
def test_rightly_or_not_at_all(
    data, by_hour, region, grouped, form, encoding, hours_ago, tmp_path_factory
):
    spelling, truths, lines = data.draw(st.integers(0, 10)), [], []
    for ago in hours_ago:
        minutes = 3 * data.draw(st.integers(1, 20 if by_hour else 480))
        coughs = data.draw(st.integers(0, 3 * minutes))
        when = datetime(2026, 12, 1) - timedelta(hours=ago if by_hour else ago // 24 * 24)
        column, length = durations(minutes, region, grouped)[spelling]
        day = form.partition("%H")[0].partition("%I")[0].removesuffix(" at ").rstrip("T ")
        cells = (
            "P1",
            when.strftime(form if by_hour else day),
            length,
            number(coughs, 0, region, grouped),
        )
        lines.append(region[0].join(f'"{cell}"' for cell in cells))
        truths.append((when, 60 * minutes, coughs))
    header = region[0].join(["participant", "hour" if by_hour else "date", column, "coughs"])
    path = tmp_path_factory.getbasetemp() / "spelled.csv"
    path.write_text("\r\n".join([header, *lines]), encoding)
    try:
        table = read_counts(path, None)
    except TussisError as error:
        assert "spelled.csv: line " in str(error) and "could" in str(error)
        return
    read = {int(row["line"]): row for row in table.rows.rows_of("P1")}
    refused = {problem.line: problem.cause for problem in table.problems.named}
    for line, truth in enumerate(truths, 2):
        if line in read:
            row = read[line]
            assert (as_datetime(row["clock"]), row["seconds"], row["coughs"]) == truth
            assert row["offset"] == NO_OFFSET
        else:
            assert "could be" in refused[line]
