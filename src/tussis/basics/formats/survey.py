"""A first pass over a long table, to learn how it writes its numbers and dates."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass

from tussis.basics.formats.listings import MISSING
from tussis.basics.formats.tables import Row, Table
from tussis.basics.formats.text import decimal_mark
from tussis.basics.formats.times import (
    AmbiguousDateError,
    Order,
    order_of,
    parse_moment,
    written_date,
)
from tussis.basics.language import tr

_SAMPLE = 2000  # different cells of each column
_DATED = ("date", "hour", "start", "end", "time", "utc", "treatment_start")
_TEXTS = ("participant", "group", "device", "note")


@dataclass(frozen=True)
class Survey:
    #: Some of the filled cells of each column that has any.
    cells: dict[str, list[str]]
    decimal: str | None
    order: Order | None

    def but(self, used: Collection[str]) -> dict[str, list[str]]:
        return {name: cells for name, cells in self.cells.items() if name not in used}


def survey(table: Table, order: Order | None) -> Survey:
    """A date that reads in two ways refuses the whole table, since the order is the file's."""
    samples: dict[str, dict[str, None]] = defaultdict(dict)
    dates: dict[str, int] = {}
    dated = [at for at, name in enumerate(table.names) if name in _DATED]
    for line, cells in table.records():
        for name, cell in zip(table.names, cells, strict=False):
            if cell not in MISSING and len(sample := samples[name]) < _SAMPLE:
                sample[cell] = None
        for at in dated:
            if at < len(cells) and cells[at][4:5] != "-" and (day := written_date(cells[at])):
                dates.setdefault(day, line)
    order = order or order_of(dates)
    for day, line in dates.items():
        try:
            parse_moment(day, order)
        except AmbiguousDateError as error:
            cause = tr("{cause}, or give the file's order with --date-order", cause=error)
            raise Row(table.path, line, {}, None).error(cause) from error
        except ValueError:
            continue  # its row is named when it is read
    numbers = (
        cell for name, own in samples.items() if name not in (*_DATED, *_TEXTS) for cell in own
    )
    decimal = decimal_mark(numbers)
    filled = {name: list(samples[name]) for name in table.names if samples[name]}
    return Survey(filled, decimal, order)
