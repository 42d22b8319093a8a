"""The output of `tussis count`, in each of its formats."""

import json
import os
import sys
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from tussis._version import __version__
from tussis.basics.formats.output import below_common_folder, write_file
from tussis.basics.formats.writers import csv_header
from tussis.cli.output.console import print_table, tell
from tussis.detection.batch import CountOptions, Outcome
from tussis.detection.result import Result, labels_of, notes_on_whose
from tussis.errors import TussisError, UsageError, describe
from tussis.events import clock
from tussis.measures.counts import OTHER_SYMPTOMS, coughs_of, per_hour

_LABEL_SUFFIXES = {"audacity": ".tussis.txt", "textgrid": ".tussis.TextGrid"}


class CountWriter:
    """Writes each recording's part as soon as its format allows, and the rest at the end."""

    def __init__(
        self,
        format: str,
        counting: CountOptions,
        files: Sequence[str],
        folder: Path | None,
        bout_gap: float,
        bout_min: int,
        motion: bool = False,
    ) -> None:
        if folder and format not in _LABEL_SUFFIXES:
            raise UsageError("--output-dir goes with --format audacity or --format textgrid")
        if not folder and format in _LABEL_SUFFIXES and len(files) > 1:
            raise UsageError(
                f"the {format} format holds one recording, and there are {len(files)}; "
                "add --output-dir DIR to write a file for each"
            )
        self._format, self._counting, self._folder = format, counting, folder
        self._bouts: dict[str, Any] = {"bout_gap": bout_gap, "bout_min": bout_min}
        self._motion = motion
        self.results: list[Result] = []
        self.errors: list[dict[str, str | None]] = []
        if folder and files:
            self._inner = dict(zip(files, below_common_folder(map(_absolute, files)), strict=True))
            _make_folder(folder)
        # The progress bar would re-wrap rows on the same terminal, so there they wait for the end.
        self._waiting: list[str] | None = [] if sys.stdout.isatty() else None
        if format == "csv":
            self._print(csv_header(motion))

    def add(self, path: str | None, outcome: Outcome) -> None:
        try:
            if isinstance(outcome, TussisError):
                raise outcome
            for warning in outcome.warnings:
                tell("warning", warning)
            if outcome.dropped is not None:
                heard = outcome.dropped + outcome.summary()["coughs"]
                tell("note", f"the motion check dropped {outcome.dropped} of {heard} coughs")
            for note in notes_on_whose(outcome):
                tell("note", note)
            self.results.append(outcome)
            self._write(outcome)
        except TussisError as error:
            tell("error", str(error))
            self.errors.append({"file": path, "error": str(error)})

    def finish(self, complete: bool = True) -> None:
        sys.stdout.writelines(self._waiting or [])
        if self._format == "json":
            print(json.dumps(self._document(complete), indent=2))
        elif self._format == "table" and self.results:
            self._print_table()

    def _print(self, text: str) -> None:
        if self._waiting is None:
            print(text, end="", flush=True)
        else:
            self._waiting.append(text)

    def _write(self, result: Result) -> None:
        if self._format in ("table", "json"):
            return
        text = labels_of(result, self._format)
        if not self._folder:
            self._print(text)
            return
        path = self._folder / f"{self._inner[result.file]}{_LABEL_SUFFIXES[self._format]}"
        _make_folder(path.parent)
        write_file(path, text.encode())

    def _document(self, complete: bool) -> dict[str, Any]:
        detector = self._counting.detector()
        return {
            "version": __version__,
            "method": detector.model.method,
            "model": detector.model.id,
            "settings": {
                "thresholds": detector.thresholds,
                "channel": self._counting.channel,
                "motion": self._motion,
                **(asdict(self._counting.limits) if self._counting.limits else {}),
                **detector.model.settings,
                **self._bouts,
            },
            "complete": complete,
            "files": [
                {
                    "file": result.file,
                    "summary": result.summary(**self._bouts),
                    "coverage": result.coverage.spans,
                    "warnings": result.warnings,
                    "seems_shared": result.seems_shared,
                    "events": [
                        {k: v for k, v in asdict(e).items() if v is not None} for e in result.events
                    ],
                }
                for result in self.results
            ],
            "errors": self.errors,
        }

    def _print_table(self) -> None:
        detector = self._counting.detector()
        others = [name for label, name in OTHER_SYMPTOMS.items() if label in detector.thresholds]
        counts = ["bouts", "cough_seconds", *others, *["unverified"] * self._motion]
        if self.results[0].tells_whose:
            counts += ["someone_else", "unsure_whose"]

        def row(name: str, summary: dict[str, Any]) -> list[str]:
            coughs, seconds = summary["coughs"], summary["monitored_seconds"]
            rate = per_hour(coughs, seconds) or 0
            rest = (f"{summary[column]:,}" for column in counts)
            return [name, clock(seconds), f"{coughs:,}", f"{rate:,.1f}", *rest]

        summaries = [
            result.summary(**self._bouts)
            | {"unverified": sum(cough.verified is False for cough in coughs_of(result.events))}
            for result in self.results
        ]
        total = {k: sum(s[k] for s in summaries) for k in ("monitored_seconds", "coughs", *counts)}
        names = (column.capitalize().replace("_", "\n") for column in counts)
        print_table(
            ["File", "Monitored", "Coughs", "Coughs\nan hour", *names],
            [row(r.file, summary) for r, summary in zip(self.results, summaries, strict=True)],
            row("Total", total) if len(summaries) > 1 else None,
        )
        print(
            f"\nCounted by {detector.model.method} (Tussis {__version__}). "
            "This is a measurement, not a diagnosis."
        )


def _absolute(file: str) -> Path:
    return Path(os.path.normpath(Path.cwd() / file))


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise TussisError(f"{folder}: cannot be made: {describe(error)}") from error
