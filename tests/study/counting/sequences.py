"""Random sequences of changes, each made as a dry run, for real, and in the plain model."""

import hashlib
import random
from collections import Counter
from contextlib import closing, contextmanager
from copy import deepcopy
from datetime import UTC, date, datetime

from sqlalchemy import select

from tests.server import Server
from tests.study.counting.agreeing import check_everything
from tests.study.counting.plain_model import HOUR, ZONES, Found, Model, Recording, Row, day_of
from tests.support import write
from tussis import Study
from tussis.detection.batch import CountOptions
from tussis.detection.verifying import desk as desks
from tussis.detection.verifying.opening import originals
from tussis.detection.verifying.plan import Mark
from tussis.detection.verifying.work import Entry
from tussis.errors import LockedError
from tussis.events import Label
from tussis.hearing import synthetic
from tussis.keeping.delivery import payload
from tussis.keeping.delivery.collector import analyse
from tussis.study.adding import findings
from tussis.study.adding.storing import store_delivery
from tussis.study.api import Listener
from tussis.study.review.batches import Reviewer
from tussis.study.storage import schema
from tussis.study.storage.activity import Author
from tussis.study.storage.database import Database

MIDNIGHT = round(1000 * datetime(2026, 3, 2, tzinfo=UTC).timestamp())
#: They overlap each other, and cross an hour and a day.
STARTS = [MIDNIGHT + 1000 * seconds for seconds in (-6, -5, 0, 3, 3595, 5 * 3600 - 4)]
ONSETS, SECONDS, THRESHOLDS = (1.0, 4.0, 5.0, 8.5), 10, (0.3, 0.8)
SPELLINGS = {"ann": ("ann", "Ann"), "bo": ("bo", "BO")}


class Heard(Listener):
    def __init__(self):
        self.findings = []

    def tell(self, finding):
        self.findings.append(finding)


class Sounds:
    """A few files, and what the detector finds in each at each threshold."""

    def __init__(self, folder):
        self.paths, self.found = {}, {}
        for seed in range(4):
            path = write(folder / f"sound{seed}x.wav", synthetic.recording(ONSETS, SECONDS, seed))
            self.paths[key := hashlib.sha256(path.read_bytes()).hexdigest()[:12]] = path
            for threshold in THRESHOLDS:
                events = analyse(str(path), CountOptions(threshold=threshold)).detections
                self.found[key, threshold] = [
                    Found(event.start_ms, event.end_ms, event.label, event.near_miss, event.level)
                    for event in events
                ]
        levels = sorted(event.level for found in self.found.values() for event in found)
        self.middle_level = round(levels[len(levels) // 2], 1) + 0.05


class Sequence:
    """Each action takes a copy of the model, changes that, and returns what changes the study."""

    def __init__(self, bench, seed):
        self.bench, self.seed, self.random, self.model = bench, seed, random.Random(seed), Model()
        self.pick, self.made = self.random.choice, 0

    def step(self):
        """Returns the action's name, and whether a lock refused it."""
        change = None
        while change is None:
            action = self.random.choices(list(WEIGHTS), list(WEIGHTS.values()))[0]
            wished = deepcopy(self.model)
            change = getattr(self, action)(wished)
        held = self.model.held()
        is_refused = any(wished.held().get(key) != count for key, count in held.items())
        is_refused |= self.model.is_locked
        if action in ("lock", "unlock"):
            is_refused = action == "unlock" and self.model.is_locked and wished.is_locked
        if action in ("verify", "settle"):  # a listener's page has no dry run
            said, was_refused = self.attempt(change, dry_run=False)
        else:
            stored = self.bench.dump()
            dry = self.attempt(change, dry_run=True)
            assert self.bench.dump() == stored
            said, was_refused = self.attempt(change, dry_run=False)
            assert dry == (said, was_refused)
        assert was_refused == is_refused, (action, said)
        if not is_refused:
            self.model = wished
        check_everything(self.bench.study, self.bench.client, self.model)
        return action, is_refused

    def attempt(self, change, dry_run):
        heard = Heard()
        try:
            returned = change(Study(self.bench.path, listener=heard, dry_run=dry_run))
        except LockedError as error:
            return [str(error)], True
        said = [str(finding) for finding in findings.as_planned(heard.findings)]
        said += [str(returned)] if isinstance(returned, dict) else []
        return said, any(isinstance(finding, findings.Locked) for finding in heard.findings)

    def _some(self, model, is_fit=lambda recording: True):
        fit = [recording for recording in model.recordings.values() if is_fit(recording)]
        return self.pick(fit) if fit else None

    def _has_file(self, recording):
        return recording.key in self.bench.sounds.paths

    def _name(self, kind):
        self.made += 1
        return f"{kind} {self.seed} {self.made}"

    def add(self, model):
        sounds = self.bench.sounds
        if not (unused := [key for key in sounds.paths if key not in model.recordings]):
            return None
        key, code, start = self.pick(unused), self.pick("AAB"), self.pick(STARTS)
        path, threshold = sounds.paths[key], self.pick(THRESHOLDS)
        found = sounds.found[key, threshold]
        model.recordings[key] = Recording(
            key, path.name, code, start, 1000 * SECONDS, found, threshold
        )
        moment = datetime.fromtimestamp(start / 1000, UTC)
        return lambda study: study.add(path, participant=code, start=moment, threshold=threshold)

    def overlap(self, model):
        """A device heard part of the same time, and some of that was noisy."""
        if not (other := self._some(model)):
            return None
        name, start = self._name("device"), other.start + self.pick((-3000, -1000, 1000, 7000))
        digest, noisy = hashlib.sha256(name.encode()).hexdigest(), self.pick(((0, 0), (0, 4000)))
        found = [
            Found(at, at + 300, Label.COUGH, False, self.pick((-60, -5))) for at in (700, 6200)
        ]
        key = digest[:12]
        model.recordings[key] = Recording(key, name, other.code, start, 8000, found, noisy=noisy)
        sent = payload.Payload(
            origin=payload.Origin("net", "device", "1", {Label.COUGH: 0.5}, None),
            detections=[
                payload.Detection(
                    number, event.onset, event.end, event.label, 0.9, level=event.level
                )
                for number, event in enumerate(found)
            ],
            coverage=[payload.Stretch("heard", 0, 8000), payload.Stretch("noisy", *noisy)],
        )

        def deliver(study):
            recording = payload.Recording(digest, name, start, "clock")
            with study._handle.opened() as database:
                store_delivery(database, Author(), study.people.get(other.code).id, recording, sent)

        return deliver

    def import_(self, model):
        code, hour = self.pick("AAB"), self.pick(STARTS) // HOUR * HOUR
        period = self.pick((hour, hour, day_of(hour, code)))
        seconds, coughs = self.pick((2, 9, 3600)), self.random.randrange(9)
        path = self.bench.folder / f"{self._name('counts')}.csv"
        is_day = isinstance(period, date)
        when = period if is_day else datetime.fromtimestamp(period / 1000, UTC).isoformat()
        header = f"participant,{'date' if is_day else 'hour'},monitored_seconds,coughs"
        path.write_text(f"{header}\n{code},{when},{seconds},{coughs}" + "\n" * self.made)
        model.rows.append(Row(path.name, code, period, seconds, coughs))
        return lambda study: study.import_counts(path, replace=True)

    def _event_id(self, recording, onset):
        stored = self.bench.study.additions.find_recording(recording.key)
        of_recording = select(schema.events.c.number).filter_by(
            recording_id=stored.id, start_ms=onset
        )
        with self.bench.database.reading() as connection:
            return f"{recording.key}-{max(connection.scalars(of_recording))}"

    def verdict(self, model):
        if not (recording := self._some(model, lambda one: one.found)):
            return None
        onset, verdict = (
            self.pick(recording.found).onset,
            self.pick(("cough", "rejected", "sneeze")),
        )
        reviewer, id = self.pick((*SPELLINGS, None)), self._event_id(recording, onset)
        said = recording.verdicts.setdefault(onset, {})
        if said.get(reviewer) == verdict:
            return None
        said[reviewer] = verdict
        if reviewer is None:
            chief = Reviewer("chief", is_administrator=True, is_blind=False)
            return lambda study: study.reviews.give(
                id, chief, verdict, sampled=False, deciding=True
            )
        (path := self.bench.folder / "verdicts.csv").write_text(f"event,verdict\n{id},{verdict}")
        name = self.pick(SPELLINGS[reviewer])
        return lambda study: study.reviews.import_verdicts(path, name)

    def _at_a_desk(self, recording, name, mode, marks):
        """`marks` has the onsets to mark in each stretch that is to be heard."""

        def listen(study):
            path = self.bench.sounds.paths[recording.key]
            with study.verifying.store() as store:
                desk = desks.Desk(originals([(path.name, path)], store), store)
                listener = desks.Listener(desk.known_as(name), mode)
                for stretch, onsets in marks.items():
                    marked = [Mark(onset, onset + 250, "cough") for onset in onsets]
                    desk.save(listener, 0, Entry(listener.name, stretch, marked, is_heard=True))

        return listen

    def verify(self, model):
        """All of it, or only its first stretch. It is one change, so it is saved whole or not."""
        if not (recording := self._some(model, self._has_file)):
            return None
        path, name = self.bench.sounds.paths[recording.key], self.pick(list(SPELLINGS))
        try:
            with self.bench.study.verifying.store() as store:
                (original,) = originals([(path.name, path)], store)
        except LockedError:
            return None
        played = original.plan.played
        recording.played = [start for start, _ in played]
        left = [span for span in played if name not in recording.marks.get(span[0], {})] or played
        has_a_lock = any(one.is_locked for one in model.recordings.values())
        before, marks = deepcopy(recording.marks), {}
        for start, end in left[: 1 if has_a_lock or self.random.random() < 0.3 else None]:
            within = (round(1000 * onset) for onset in ONSETS if start <= 1000 * onset < end)
            marks[start] = tuple(onset for onset in within if self.random.random() < 0.8)
            recording.marks.setdefault(start, {})[name] = marks[start]
        if recording.marks == before:
            return None
        return self._at_a_desk(recording, self.pick(SPELLINGS[name]), "count", marks)

    def settle(self, model):
        if not (recording := self._some(model, Recording.disputed)):
            return None
        stretch = self.pick(recording.disputed())
        recording.settled[stretch] = self.pick(list(recording.marks[stretch].values()))
        return self._at_a_desk(recording, "chief", "settle", {stretch: recording.settled[stretch]})

    def recount(self, model):
        if not (recording := self._some(model, self._has_file)):
            return None
        (threshold,) = set(THRESHOLDS) - {recording.threshold}
        found = list(self.bench.sounds.found[recording.key, threshold])
        onsets = {event.onset for event in found}
        for event in (event for event in recording.found if event.onset not in onsets):
            if recording.verdict_on(event.onset):
                found.append(event._replace(is_near_miss=True))
        recording.found, recording.threshold = found, threshold
        path = self.bench.sounds.paths[recording.key]
        return lambda study: study.recount(path, threshold=threshold)

    def retime(self, model):
        if not (recording := self._some(model)):
            return None
        recording.start = self.pick([start for start in STARTS if start != recording.start])
        moment = datetime.fromtimestamp(recording.start / 1000, UTC)
        return lambda study: study.retime(recording.key, moment)

    def move(self, model):
        if not (recording := self._some(model)):
            return None
        (recording.code,) = set(ZONES) - {recording.code}
        return lambda study: study.move(recording.key, recording.code)

    def remove(self, model):
        if not (added := [*model.recordings, *(row.name for row in model.rows)]):
            return None
        name = self.pick(added)
        model.recordings.pop(name, None)
        model.rows = [row for row in model.rows if row.name != name]
        return lambda study: study.remove(name)

    def protocol(self, model):
        choices = {
            "min_level": (None, self.bench.sounds.middle_level),
            "include_flagged": (False, True),
            "bout_gap": (2, 5),
        }
        name = self.pick(list(choices))
        (value,) = set(choices[name]) - {getattr(model, name)}
        setattr(model, name, value)
        return lambda study: study.protocol(**{name: "none" if value is None else value})

    def lock(self, model):
        if self.random.random() < 0.1 and not model.is_locked:
            model.is_locked = True
            return lambda study: study.lock()
        if not (recording := self._some(model, lambda one: not one.is_locked)):
            return None
        recording.is_locked = True
        return lambda study: study.lock(recording.key)

    def unlock(self, model):
        if model.is_locked and self.random.random() < 0.9:
            model.is_locked = False
            return lambda study: study.unlock(reason="A late correction")
        if not (recording := self._some(model, lambda one: one.is_locked)):
            return None
        recording.is_locked = False
        return lambda study: study.unlock(recording.key, reason="A late correction")


WEIGHTS = {"add": 4, "import_": 3, "overlap": 1.5, "verdict": 3, "verify": 5, "settle": 4}
WEIGHTS |= {"recount": 1.5, "retime": 2, "move": 1.5, "remove": 2, "protocol": 2}
WEIGHTS |= {"lock": 2, "unlock": 2}


class Bench:
    """One study and its server. Each sequence ends by erasing its people."""

    def __init__(self, path, folder, study, database, client):
        self.path, self.folder, self.sounds = path, folder, Sounds(folder)
        self.study, self.database, self.client = study, database, client

    def dump(self):
        """All that is stored, but for the overview, which the server keeps up by itself."""
        with self.database.reading() as connection:
            return {
                table.name: Counter(
                    connection.execute(select(*(c for c in table.c if c.name != "overview"))).all()
                )
                for table in schema.metadata.sorted_tables
            }

    def run(self, seed, actions):
        """Returns how often each action was made, and refused."""
        for code, zone in ZONES.items():
            self.study.participant(code, timezone=zone)
        self.study.protocol(min_level="none", include_flagged=False, bout_gap=2)
        sequence = Sequence(self, seed)
        done = Counter(sequence.step() for _ in range(actions))
        self.study.unlock(reason="The end")
        for code in ZONES:
            self.study.erase(code)
        return done


@contextmanager
def bench_for(path, folder):
    with (
        Study(path).held_open(create=True) as study,
        Database(path) as database,
        Server(path) as server,
        closing(server.client(link=True)) as client,
    ):
        yield Bench(path, folder, study, database, client)
