"""Accuracy figures as tables."""

from collections.abc import Callable, Mapping, Sequence

from tussis.basics.formats.output import printable
from tussis.cli.output.console import print_table
from tussis.events import clock
from tussis.measures.scoring import TOLERANCE, Estimate, Score
from tussis.research.evaluation.comparison import MethodScore
from tussis.research.evaluation.noise import MARGIN_DB, PLAYS
from tussis.research.evaluation.papers import Figures
from tussis.research.evaluation.report import Report

Cell = Callable[[Score], str]


def show(estimate: Estimate, places: int = 2) -> str:
    if estimate.value is None:
        return "-"
    interval = (
        f" ({estimate.low:.{places}f} to {estimate.high:.{places}f})"
        if estimate.low is not None
        else ""
    )
    return f"{estimate.value:.{places}f}{interval}"


def _figure(name: str, places: int = 2) -> Cell:
    return lambda score: show(score.figures[name], places)


_TIMED: dict[str, Cell] = {
    "Recordings, people": lambda s: f"{s.recordings}, {s.people}",
    "Time": lambda s: clock(s.seconds),
    "Labelled": lambda s: str(s.true),
    "Found, missed, false": lambda s: f"{s.hits}, {s.true - s.hits}, {s.false_alarms}",
    "Sensitivity": _figure("sensitivity", 3),
    "Precision": _figure("precision", 3),
    "F1": _figure("f1", 3),
    "False alarms an hour": _figure("false_alarms_per_hour", 1),
    "Count concordance (Lin)": _figure("concordance"),
    "Count bias a recording": _figure("bias"),
    "Lower limit of agreement": _figure("lower_limit"),
    "Upper limit of agreement": _figure("upper_limit"),
}
_FALSE_ALARMS: dict[str, Cell] = {
    "Time": lambda s: clock(s.seconds),
    "False alarms": lambda s: str(s.false_alarms),
    "An hour": _figure("false_alarms_per_hour", 1),
}
_FOUND: dict[str, Cell] = {
    "Clips": lambda s: str(s.true),
    "Found": lambda s: str(s.hits),
    "Share": _figure("sensitivity"),
}


def print_report(report: Report) -> None:
    columns = {**report.timed, **{f"{k} in noise": v for k, v in report.in_noise.items()}}
    if columns:
        print()
        rows = [[name, *map(cell, columns.values())] for name, cell in _TIMED.items()]
        print_table(["Timed labels", *map(_words, columns)], rows)
    _print_rows("Audio without coughs", report.without_coughs, _FALSE_ALARMS)
    _print_rows("Untimed clips", report.clips_found, _FOUND)
    _print_rows("In other sounds", report.other_false_alarms, _FALSE_ALARMS)
    _print_notes(report)


def _print_notes(report: Report) -> None:
    print(f"\nOnsets match within {TOLERANCE} s, one to one.")
    print("In brackets: 95% intervals over people. They need two or more, and are wide for few.")
    if report.in_noise:
        print(
            f"The noise is simulated: each clip {PLAYS} times in a real room, {MARGIN_DB:g} dB "
            "over talk or noise."
        )


def _words(name: str) -> str:
    return name.replace("_", " ")


def _print_rows(title: str, scores: Mapping[str, Score], cells: Mapping[str, Cell]) -> None:
    if scores:
        print()
        rows = [
            [_words(k), *(cell(score) for cell in cells.values())] for k, score in scores.items()
        ]
        print_table([title, *cells], rows)


def print_comparison(title: str, entries: Sequence[MethodScore]) -> None:
    def cell(scores: Mapping[str, Score], key: str, figure: str, places: int = 2) -> str:
        return show(scores[key].figures[figure], places) if key in scores else "-"

    rows = [
        [
            entry.name,
            f"{entry.point.sensitivity:.2f}",
            cell(entry.report.timed, "cough", "precision").partition(" ")[0],
            cell(entry.report.timed, "cough", "f1"),
            cell(entry.report.in_noise, "cough", "f1").partition(" ")[0],
            cell(entry.report.without_coughs, "all", "false_alarms_per_hour", 1)
            if entry.report.without_coughs
            else cell(entry.report.timed, "cough", "false_alarms_per_hour", 1),
            _paper_figures(entry.own_measure, names=True),
            _paper_figures(entry.reported, names=False),
        ]
        for entry in entries
    ]
    print(f"{printable(title)}\n")
    header = ["Method", "Sensitivity", "Precision", "F1", "F1 in\nnoise", "False alarms\nan hour"]
    print_table([*header, "By its paper's\nown measure", "Paper reports\n(other data)"], rows)
    _print_notes(entries[0].report)


def _paper_figures(figures: Figures, names: bool) -> str:
    def one(name: str, value: float | None) -> str:
        text = "-" if value is None else f"{value:.1f}" if "hour" in name else f"{value:.1%}"
        return f"{name} {text}" if names else text

    return "\n".join(one(name, value) for name, value in figures.items()) or "-"
