"""Labels under a header: a spreadsheet's, or Raven's, ELAN's or Audition's."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from tussis.basics.formats.labels.entries import LabelledSpan, check_span, on_tier, symptom, word
from tussis.basics.formats.tables import Row, filled_columns, parse_table
from tussis.errors import TussisError

_TIMES = {
    "start": "start|onset|begin|inicio|comienzo|debut|beginn|anfang|inizio",
    "end": "end|offset|stop|fin|final|fim|ende|fine",
    "duration": "duration|length|duracion|duracao|duree|dauer|durata",
}
#: Seconds in each, the most exact first: ELAN gives every time in several.
_UNITS = {
    "s|secs?|seconds?|seg|segundos|secondes|sekunden|ss_msec|": 1,
    "ms|msec|millis(econds)?|milisegundos": 1e-3,
    "(hh?_)?mm_ss(_ms)?": 1,
}
_NAMES = {
    "label": "class|event|event_label|annotation|symptom|etiqueta|rotulo|etiquette|evento|clase"
    "|classe|sintoma|anotacion|ereignis",
    "file": "path|filename|file_name|recording|archivo|arquivo|fichier|datei|grabacion|ficheiro"
    "|begin_file",
    "person": "participant|participant_id|subject|patient|participante|paciente|teilnehmer",
    "tier": "rater|annotator|anotador|evaluador",
}
#: What those programs, and Tussis itself, write beside a label, and what says nothing of it.
_BESIDE = re.compile(
    r"selection|view|channel|(low|high)_freq_hz|delta_.*|(begin|end|file)_path|file_offset_s"
    r"|time_format|(start|end|duration)_also_\d+|id|index|score|level|height|motion|time|reviewer"
    r"|reviewed_at|random_sample|second_(label|reviewer)|event|group|simulated|deciding"
)
_CHOOSE = "name the one with the labels with --tier"


def read(
    path: Path, text: str, wanted: str | None, warnings: list[str]
) -> list[LabelledSpan] | None:
    """None if there is no header. `wanted` may name the column of labels."""
    units: dict[str, float] = {}
    rows = parse_table(path, text, ["start"], lambda names: _rename(names, units))
    if not rows:
        return None if rows is None else []
    columns = filled_columns(rows)
    is_audition = "time_format" in columns
    if "selection" in columns:  # Raven lists a selection once for each view and channel
        same = ("selection", "start", "file")
        rows = list({tuple(row[name] for name in same): row for row in rows}.values())
    if len(rows) > 1 and word(rows[-1][columns[0]]) in ("total", "totals", "sum", "suma", "summe"):
        warnings.append(f"{path}: line {rows.pop().line} is a total, and is left out")
    known = (*_TIMES, "file", "person", "tier", *["type"] * is_audition)
    if "reviewed_at" in columns:  # a study's own table, where `sound` is the kind that was heard
        known += ("sound",)
    others = [name for name in columns if name not in known and not _BESIDE.fullmatch(name)]
    if is_audition and all(re.fullmatch(r"Mar\w+ \d+|", row["name"]) for row in rows):
        others = [name for name in others if name != "name"]  # as Audition names markers itself
    tiers = others if re.search(r"Begin Time - ", text) else _label_columns(rows, others, wanted)
    if unused := [name for name in others if name not in tiers]:
        warnings.append(f"{path}: these columns are not used: {', '.join(unused)}")
    as_tiers = len(tiers) > 1 or any(symptom(name) for name in tiers) or "Begin Time - " in text
    return [entry for row in rows for entry in _entries(row, units, tiers, as_tiers)]


def _rename(names: list[str], units: dict[str, float]) -> list[str]:
    """Gives each column its usual name, and notes the unit of each time."""
    names = [word(name) for name in names]
    for own, words in _TIMES.items():
        matches = [
            (rank, name != own, column, scale)
            for rank, (unit, scale) in enumerate(_UNITS.items())
            for column, name in enumerate(names)
            if re.fullmatch(
                rf"((tiempo|temps|tempo)_(de_)?)?({words})(_?time)?(_in)?_?({unit})", name
            )
        ]
        for number, (rank, inexact, column, scale) in enumerate(sorted(matches)):
            # Two equally good columns get one name, which is then refused.
            is_best = (rank, inexact) == min(matches)[:2]
            names[column] = own if is_best else f"{own}_also_{number}"
            units[own] = scale if is_best else units[own]
    for own, words in _NAMES.items():
        matching = [column for column, name in enumerate(names) if re.fullmatch(words, name)]
        if own not in names and matching and (own != "label" or len(matching) == 1):
            names[matching[0]] = own
    return names


def _label_columns(rows: Sequence[Row], others: list[str], wanted: str | None) -> list[str]:
    """Found by name or by content. None is needed where no column could say what a row is."""
    if wanted and word(wanted) in others:
        return [word(wanted)]
    naming = [n for n in others if symptom(n) or any(row[n] and symptom(row[n]) for row in rows)]
    if "label" in others and ("label" in naming or not naming):
        return ["label"]
    if len(naming) > 1 and not all(map(symptom, naming)):
        raise TussisError(f"{rows[0].path}: {' and '.join(naming)} both name symptoms; {_CHOOSE}")
    kinds = [name for name in others if not _is_measure([row[name] for row in rows])]
    if kinds and not naming:
        raise TussisError(
            f"{rows[0].path}: has no 'label' column, and none of its others ({', '.join(kinds)}) "
            f"names a symptom; {_CHOOSE}, or delete them if every row is a cough"
        )
    return naming


def _is_measure(cells: Sequence[str]) -> bool:
    """Numbers that are no code for a class: fractions, or the rows' own numbers."""
    if not all(re.fullmatch(r"[-+\d.,eE]*", cell) for cell in cells):
        return False
    counts_rows = any(cells == list(map(str, range(n, n + len(cells)))) for n in (0, 1))
    return (counts_rows and len(cells) > 2) or any(re.search(r"[.,]\d*[1-9]", c) for c in cells)


def _entries(
    row: Row, units: dict[str, float], tiers: list[str], as_tiers: bool
) -> Iterator[LabelledSpan]:
    marks = {tier: row[tier] for tier in tiers} or {"": ""}
    named = any(mark and symptom(mark) for mark in marks.values())
    if row["file"] and not (row["start"] or row["end"] or named):
        yield LabelledSpan(None, None, "", row["file"], row["person"])
        return
    start, end = _span(row, units)
    for tier, mark in marks.items():
        if not (as_tiers and tier):
            yield LabelledSpan(start, end, mark, row["file"], row["person"], row["tier"] or tier)
        elif mark:
            yield LabelledSpan(start, end, on_tier(mark, tier), row["file"], row["person"], tier)


def _span(row: Row, units: dict[str, float]) -> tuple[float, float]:
    scale = 1.0
    if rate := re.fullmatch(r"([1-9]\d*) Hz", row["time_format"]):  # Audition's count of samples
        scale = 1 / int(rate[1])
    elif row["time_format"].lower() not in ("", "decimal"):
        raise row.error(f"the times are in {row['time_format']!r}; export them as decimal")
    start = end = row.number("start") * units["start"] * scale
    if row["end"]:
        end = row.number("end") * units["end"] * scale
    elif row["duration"]:
        end += row.number("duration") * units["duration"] * scale
    # Raven's times run on through all the files that it had open.
    earlier = start - row.number("file_offset_s") if row["file"] and row["file_offset_s"] else 0
    return check_span(row, round(start - earlier, 9), round(end - earlier, 9))
