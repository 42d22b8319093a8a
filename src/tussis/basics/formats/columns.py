"""The words that head the columns of every table that a study reads."""

import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from tussis.basics.formats.tables import Table, find_tables
from tussis.basics.formats.text import MAX_BYTES
from tussis.basics.formats.times import HALF, known_zones, plain_text
from tussis.basics.language import tr
from tussis.errors import TussisError

SUFFIXES = (".csv", ".tsv", ".xlsx", ".xls", ".ods")
#: Each column's own name, and the other words for it, without those of `_JOINING`.
_WORDS = {
    "file": "path filename file_name recording archivo arquivo fichier datei grabacion ficheiro"
    " audio audio_file nombre_archivo",
    "participant": "participant_id participant_code patient patient_id patient_code subject"
    " subject_id subjid participante paciente codigo_paciente id_paciente teilnehmer alias",
    "start": "start_datetime started recording_start inicio debut beginn inizio recorded_at"
    " started_at datetime date_time fecha_hora data_hora date_heure timestamp session_start",
    "end": "stop ended ended_at end_time stop_time end_datetime fin fim ende session_end",
    "hour": "hour_start start_hour stunde",
    "utc": "hour_utc timestamp_utc datetime_utc date_time_utc",
    "date": "start_date recording_date fecha_inicio fecha data datum",
    "time": "start_time hora_inicio hora heure uhrzeit zeit",
    "timezone": "time_zone zone tz zona_horaria fuso_horario fuseau_horaire zeitzone",
    "group": "arm grupo groupe gruppe treatment_group treatment_arm brazo",
    "treatment_start": "treatment start_treatment treatment_start_date treatment_date"
    " treatment_started first_dose inicio_tratamiento fecha_inicio_tratamiento fecha_tratamiento"
    " inicio_tratamento debut_traitement behandlungsbeginn",
    "motion": "motion_file motion_files movimiento",
    "template": "motion_template plantilla",
    "motion_offset": "",
    "motion_rate": "",
    "coughs": "cough_count n_coughs number_coughs total_coughs toses numero_toses tosses toux"
    " husten",
    "monitored_seconds": "seconds_monitored monitored_s monitored_sec monitored_time_s"
    " session_seconds duration_s duration_seconds segundos_monitorizados segundos_monitoreados",
    "monitored_minutes": "minutes_monitored monitored_min monitored_time_min session_minutes"
    " duration_min duration_minutes minutos_monitorizados minutos_monitoreados",
    "monitored_hours": "hours_monitored monitored_h monitored_time_h session_hours wear_hours"
    " duration_h duration_hours recording_hours horas_monitorizadas horas_monitoreadas",
    "monitored": "monitored_time time_monitored monitoring_time wear_time tiempo_monitorizado"
    " tiempo_monitoreado",
    "bouts": "",
    "cough_seconds": "",
    "device": "device_id dispositivo",
    "simulated": "",
}
_JOINING = {"of", "the", "de", "del", "la", "du", "do", "da", "y", "e", "et"}
_ALIASES = {word: column for column, words in _WORDS.items() for word in words.split()}
#: These name the participant, unless another column does. Then they number the rows.
OWN_NUMBERS = ("id", "code", "codigo", "uid")
#: The seconds in each unit of monitored time. The last column leaves the unit to its cells.
MONITORED = {
    "monitored_seconds": 1,
    "monitored_minutes": 60,
    "monitored_hours": 3600,
    "monitored": None,
}

_DATE = re.compile(r"\d[-/.]\d\d?[-/.]\d|^20\d{6}|\d.*[^\W\d]{3}.*20\d\d")
_CLOCK = re.compile(r"\d ?[:h]\d\d|\d ?[aApP]\.? ?[mM]\b")
_ZONE = re.compile(r"(UTC|GMT)? ?[-+]\d\d?:?\d\d|(UTC|GMT) ?[-+]\d\d?|[ECMP][SD]T|CES?T")
_NO_START = re.compile(
    r"(^|_)(end|ended|stop|fin|fim|ende|dura\w*|duree|length|birth|dob|nacim\w*)(_|$)"
)


def usual_names(names: list[str]) -> list[str]:
    """A column with the very name wins over one with another word for it.

    >>> usual_names(["codigo", "inicio_de_tratamiento", "notas"])
    ['participant', 'treatment_start', 'notas']
    """
    plain = [plain_text(name) for name in names]
    usual = []
    for name in plain:
        column = _ALIASES.get("_".join(w for w in name.split("_") if w not in _JOINING), name)
        usual.append(name if column in plain else column)
    if "participant" in usual:
        return usual
    return ["participant" if name in OWN_NUMBERS else name for name in usual]


def study_tables(
    path: Path, is_header: Callable[[list[str]], object], max_bytes: int = MAX_BYTES
) -> list[Table]:
    """Those that have any row, with their columns under the usual names."""
    tables = find_tables(path, is_header, usual_names, max_bytes)
    return [table for table in tables if next(table.records(), None)]


def unread_sheets(tables: Sequence[Table]) -> list[str]:
    """A warning for each but the first."""
    return [
        f"{table.path}: " + tr("the sheet {title} is not read", title=repr(table.title))
        for table in tables[1:]
    ]


def has_clock(text: str) -> bool:
    return _CLOCK.search(text) is not None


def pass_over(
    path: Path, unused: Mapping[str, Sequence[str]], lacks_date: bool, lacks_clock: bool
) -> list[str]:
    """The warning for columns that are not used, given some filled cells of each.

    One that seems to hold what the rows' times lack stops the reading, since to pass over it
    would move them in silence.
    """
    for name, cells in unused.items():
        may_be_start = not _NO_START.search(name)
        if all(_ZONE.fullmatch(cell) or cell.casefold() in known_zones() for cell in cells):
            wanted = "timezone"
        elif may_be_start and lacks_clock and all(map(has_clock, cells)):
            wanted = "start" if all(map(_DATE.search, cells)) else "time"
        elif may_be_start and lacks_date and all(map(_DATE.search, cells)):
            wanted = "date"
        elif all(re.fullmatch(HALF, plain_text(cell)) for cell in cells):
            wanted = "time"
        else:
            continue
        raise TussisError(
            f"{path}: "
            + tr(
                "the column {name} holds values like {cells}; if they say when the rows began, "
                "put them in a column called {wanted}, and otherwise delete it",
                name=repr(name),
                cells=repr(cells[0]),
                wanted=repr(wanted),
            )
        )
    if not unused:
        return []
    return [f"{path}: " + tr("these columns are not used: {unused}", unused=", ".join(unused))]
