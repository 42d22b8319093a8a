"""Where work is kept outside a study: a file beside the labels, to which each change is added.

A line is a JSON object. A plan comes before its entries. It holds no sound.
"""

import json
import os
import warnings
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path

from filelock import FileLock, Timeout

from tussis.basics.formats.output import check_writable, keep_a_copy, write_file
from tussis.detection.verifying.labels import as_a_file, labels_csv
from tussis.detection.verifying.plan import Mark, Plan
from tussis.detection.verifying.work import Entry, Work
from tussis.errors import TussisError, UsageError, describe

FORMAT = 1


class Journal:
    """It keeps the table of labels up to date, for every recording that it has ever held."""

    def __init__(self, labels: Path, warn: Callable[[str], None] = warnings.warn) -> None:
        check_writable(labels)
        if labels.suffix.lower() != ".csv":
            raise UsageError(f"{labels}: the name of the labels must end in .csv")
        self._labels, self._path = labels, labels.with_name(f"{labels.name}.work")
        if labels.exists() and not self._path.exists():
            raise UsageError(
                f"{labels}: exists, without {self._path.name} to go on from; name another with -o"
            )
        self._lock = FileLock(f"{self._path}.lock", timeout=0, thread_local=False)
        try:
            self._lock.acquire()
        except Timeout as error:
            raise TussisError(f"{labels}: is being written by another 'tussis verify'") from error
        self._plans: dict[str, Plan] = {}
        self._names: dict[str, str] = {}
        self._entries: dict[str, list[Entry]] = defaultdict(list)
        if self._path.exists():
            self._read()
        self._warn, self._written = warn, self._as_labels()

    def close(self) -> None:
        self._lock.release()

    def _read(self) -> None:
        whole, _, torn = self._path.read_bytes().rpartition(b"\n")
        for number, line in enumerate(whole.splitlines(), 1):
            try:
                self._take(json.loads(line))
            except (ValueError, KeyError, TypeError) as error:
                raise TussisError(f"{self._path}: line {number} is damaged") from error
        if torn:  # by a crash, before its change was confirmed
            os.truncate(self._path, len(whole) + bool(whole))

    def _take(self, line: dict) -> None:  # type: ignore[type-arg]
        if line["format"] > FORMAT:
            raise TussisError(f"{self._path}: is from a later release; upgrade Tussis")
        if "plan" in line:
            self._plans[line["digest"]] = Plan.from_json(line["plan"])
        if "name" in line:
            self._names[line["digest"]] = line["name"]
        for listener, start, marks, *flags in line.get("entries", ()):
            entry = Entry(listener, start, [Mark(*mark) for mark in marks], *flags)
            self._entries[line["digest"]].append(entry)

    def _add(self, digest: str, **fields: object) -> None:
        text = json.dumps({"format": FORMAT, "digest": digest, **fields})
        try:
            with self._path.open("ab") as file:
                file.write(f"{text}\n".encode())
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise TussisError(f"{self._path}: cannot be written: {describe(error)}") from error
        self._take(json.loads(text))

    def counted(self, digest: str, name: str) -> None:
        return None

    def standing(self, digest: str) -> None:
        return None

    def cautions_on(self, plan: Plan) -> list[str]:
        return []

    def lock_on(self, digest: str) -> None:
        return None

    def listeners(self) -> set[str]:
        return {entry.listener for entries in self._entries.values() for entry in entries}

    def plan_of(self, digest: str) -> Plan | None:
        return self._plans.get(digest)

    def keep_plan(self, plan: Plan) -> None:
        self._add(plan.digest, plan=plan.to_json())

    def begin(self, names: dict[str, str]) -> None:
        for digest, name in names.items():
            if self._names.get(digest) != name:
                self._add(digest, name=name)
        if any(self._entries.values()):
            self._write_labels()

    def entries(self, digest: str) -> Sequence[Entry]:
        return self._entries[digest]

    def add(self, digest: str, entries: Sequence[Entry]) -> None:
        self._add(digest, entries=entries)
        self._write_labels()

    def _write_labels(self) -> None:
        keep_a_copy(self._labels, self._written, self._warn)
        labels = self._as_labels()
        write_file(self._labels, labels)
        self._written = labels

    def _as_labels(self) -> bytes:
        works = (
            (name, Work(self._plans[digest], self._entries[digest]))
            for digest, name in self._names.items()
        )
        return as_a_file(labels_csv(works))
