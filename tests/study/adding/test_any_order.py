"""Adding, importing, replacing, retiming, moving, recounting and removing, in any order."""

import warnings
from collections import Counter
from contextlib import ExitStack, suppress
from datetime import datetime, timedelta

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from tests.support import write
from tussis import Study, TussisError
from tussis.hearing.synthetic import recording
from tussis.study.export.glossary import GLOSSARY

FIRST = datetime(2026, 3, 1, 22)
codes, groups = st.sampled_from("AB"), st.sampled_from([None, "X", "Y"])
zones = st.sampled_from(["America/Lima", "Asia/Kolkata"])
starts = st.sampled_from([FIRST + timedelta(seconds=s) for s in (0, 2, 3598, 90_000)])
#: Half hours from the first, monitored seconds, and coughs.
rows = st.tuples(codes, st.integers(0, 5), st.sampled_from([2, 1800, 3600]), st.integers(0, 3))
tables = st.tuples(st.lists(rows, min_size=1, max_size=4), st.booleans(), groups)


class AnyOrder(RuleBasedStateMachine):
    def __init__(self, path, sounds, folder):
        super().__init__()
        self.stack, self.sounds, self.folder = ExitStack(), sounds, folder
        self.study = self.stack.enter_context(Study(path).held_open(create=True))
        self.files = []

    def teardown(self):
        self.stack.close()

    def exports(self):
        return {name: self.study.table(name) for name in GLOSSARY}

    def added(self):
        additions = self.study.additions
        imports = {row.digest[:12] for _, row in additions.imports()}
        return imports | {row.digest[:12] for row in additions.recordings(None, 0, 99)}

    def attempt(self, act, then_undo):
        """A dry run changes nothing, and taking out what was just added restores every export."""
        before, known = self.exports(), self.added()
        act(dry_run=True)
        assert self.exports() == before
        with suppress(TussisError):
            act(dry_run=False)
        if then_undo and (new := self.added() - known):
            self.study.remove(*new)
            assert self.exports() == before

    @rule(
        which=st.integers(0, 2),
        code=codes,
        start=starts,
        zone=zones,
        group=groups,
        undo=st.booleans(),
    )
    def add(self, which, code, start, zone, group, undo):
        details = {"participant": code, "start": start, "timezone": zone, "group": group}
        self.attempt(lambda **how: self.study.add(self.sounds[which], **details, **how), undo)

    @rule(table=tables, zone=zones, replace=st.booleans(), undo=st.booleans())
    def import_counts(self, table, zone, replace, undo):
        chosen, by_day, group = table
        lines = [f"participant,{'date' if by_day else 'hour'},monitored_seconds,coughs,group"]
        for code, step, seconds, coughs in chosen:
            when = (
                FIRST.date() + timedelta(step // 3) if by_day else FIRST + timedelta(hours=step / 2)
            )
            lines.append(f"{code},{when},{seconds},{coughs},{group or ''}")
        self.files.append(path := self.folder / f"{len(self.files)}.csv")
        path.write_text("\n".join(lines))
        options = {"timezone": zone, "replace": replace}
        self.attempt(lambda **how: self.study.import_counts(path, **options, **how), undo)

    @precondition(lambda self: self.files)
    @rule(data=st.data(), zone=zones, replace=st.booleans())
    def import_again(self, data, zone, replace):
        """However it is read, one file's coughs are there once at most."""
        path = data.draw(st.sampled_from(self.files))
        with suppress(TussisError):
            self.study.import_counts(path, timezone=zone, replace=replace)
        if len(self.files) == 1 and not self.recordings():
            written = sum(int(line.split(",")[3]) for line in path.read_text().split("\n")[1:])
            assert sum(row["coughs"] or 0 for row in self.study.table("daily")) <= written

    def recordings(self):
        return self.study.additions.recordings(None, 0, 99)

    @precondition(lambda self: self.recordings())
    @rule(data=st.data(), start=starts)
    def retime(self, data, start):
        self.study.additions.retime(data.draw(st.sampled_from(self.recordings())), start)

    @precondition(lambda self: self.recordings())
    @rule(data=st.data(), code=codes, keep=st.booleans())
    def move(self, data, code, keep):
        if self.study.people.find(code):
            self.study.additions.move(data.draw(st.sampled_from(self.recordings())), code, keep)

    @precondition(lambda self: self.recordings())
    @rule(threshold=st.sampled_from([0.1, 0.2]))
    def recount(self, threshold):
        self.study.recount(self.sounds, threshold=threshold)

    @rule(code=codes, zone=zones, keep=st.booleans())
    def change_zone(self, code, zone, keep):
        self.study.people.save(code, timezone=zone, keep_clock_times=keep)

    @precondition(lambda self: self.added())
    @rule(data=st.data())
    def remove(self, data):
        self.study.remove(data.draw(st.sampled_from(sorted(self.added()))))

    @invariant()
    def every_moment_and_cough_counts_once(self):
        hours, days = self.study.table("hourly"), self.study.table("daily")
        assert all(hour["monitored_seconds"] <= 3600 for hour in hours)
        assert all(day["monitored_seconds"] <= 86_400 for day in days)
        counted = [row for row in self.study.table("events") if row["counted"]]
        assert len({(row["participant"], row["time"]) for row in counted}) == len(counted)
        by_hour = Counter((row["participant"], row["time"][:13]) for row in counted)
        for hour in hours:
            heard = by_hour.pop((hour["participant"], hour["hour"][:13]), 0)
            assert heard == (0 if hour["imported_seconds"] else hour["coughs"] or 0)
        assert not by_hour


def test_in_any_order(new_study, tmp_path):
    sounds = [write(tmp_path / f"{n}.wav", recording([1, 3], 5, n)) for n in range(3)]
    chosen = settings(
        max_examples=6, stateful_step_count=12, suppress_health_check=list(HealthCheck)
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        run_state_machine_as_test(lambda: AnyOrder(new_study(), sounds, tmp_path), settings=chosen)
