import os
import random
import resource
import signal
import sqlite3
import subprocess
import sys
import time
from unittest.mock import patch

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import Engine, event, text

from tests import postgres
from tests.support import column, need_module, put, start, tussis, write
from tussis import Study, TussisError, read_study
from tussis.basics.formats.listings import Details
from tussis.basics.parallel import cluster
from tussis.basics.parallel.pool import worker_pool
from tussis.hearing.synthetic import recording
from tussis.study.adding import workers
from tussis.study.adding.additions import AudioAddition
from tussis.study.storage import participants
from tussis.study.storage.database import Database
from tussis.study.storage.schema import metadata

OPTIONS = ("--participant", "P1", "--timezone", "UTC")
ANY_FILE = AudioAddition("/a", "/a", "a", Details("P1"))


def tables(study):
    return [read_study(study, table) for table in ("events", "hourly", "daily", "recordings")]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    root = tmp_path_factory.mktemp("recordings")
    for n in range(12):
        write(root / f"{n % 2}/202603{n + 1:02}_1000.wav", recording(range(1, 19), 20, n))
    return root


@pytest.fixture(scope="module")
def undisturbed(folder, tmp_path_factory):
    study = tmp_path_factory.mktemp("study") / "s.db"
    assert tussis("study", "add", study, folder, *OPTIONS).returncode == 0
    assert len(read_study(study, "recordings")) == 12
    return tables(study)


def test_killed_at_random_moments_then_run_again(study, folder, undisturbed):
    rng, killed = random.Random(0), 0
    for attempt in range(4):
        process = start("study", "add", study, folder, *OPTIONS, stdout=subprocess.PIPE)
        if attempt:  # the first dies while it starts up, and the others while they add
            next((line for line in process.stdout if line.startswith(b"added")), None)
        time.sleep(rng.uniform(0, 0.04) if attempt else 0.9)
        process.kill()
        killed += process.wait() == -signal.SIGKILL
    assert killed >= 3
    assert tussis("study", "add", study, folder, *OPTIONS).returncode == 0
    assert tables(study) == undisturbed


def test_two_writers_at_once(study, folder, undisturbed):
    writers = [
        start("study", "add", study, *paths, *OPTIONS)
        for paths in ([folder], [folder / "1", folder / "0"])
    ]
    assert [writer.wait() for writer in writers] == [0, 0]
    assert tables(study) == undisturbed


def test_a_full_disk_leaves_the_study_whole(folder, undisturbed, tmp_path):
    study = tmp_path / "s.db"
    tussis("study", "add", study, folder / "0", *OPTIONS)

    def no_more_room():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (150_000, 150_000))

    done = tussis("study", "add", study, folder, *OPTIONS, preexec_fn=no_more_room, status=1)
    assert done.returncode == 1 and done.err.count("\n") == 1 and "is the disk full?" in done.err
    assert 6 <= len(read_study(study, "recordings")) < 12
    assert tussis("study", "add", study, folder, *OPTIONS, "--jobs", 2).returncode == 0
    assert tables(study) == undisturbed


def test_a_dask_worker_is_killed(folder, undisturbed, tmp_path):
    need_module("distributed")
    from distributed import Client

    def dask(program, *options):
        local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
        command = [
            sys.executable,
            "-m",
            f"distributed.cli.dask_{program}",
            "--scheduler-file",
            tmp_path / "at",
        ]
        return subprocess.Popen(
            [*command, *local, *options], cwd=tmp_path, stderr=subprocess.DEVNULL
        )

    cluster = [
        dask("scheduler", "--port", "0"),
        *(dask("worker", "--nthreads", "1", "--no-nanny") for _ in "ab"),
    ]
    try:
        with Client(scheduler_file=tmp_path / "at", timeout=90) as client:
            client.wait_for_workers(2, timeout=90)
            address = client.scheduler.address
        adding = start(
            "study",
            "add",
            tmp_path / "s.db",
            folder,
            *OPTIONS,
            "--scheduler",
            address,
            stdout=subprocess.PIPE,
        )
        assert adding.stdout.readline().startswith(b"added")
        cluster[1].kill()
        assert adding.wait(120) == 0
    finally:
        for process in cluster:
            process.kill()
    assert tables(tmp_path / "s.db") == undisturbed


def test_a_backup_is_whole_while_the_study_is_written(new_study, folder, undisturbed, tmp_path):
    study, moved = new_study(), new_study()
    adding = start("study", "add", study, folder, *OPTIONS, stdout=subprocess.PIPE)
    adding.stdout.readline()
    Study(study).backup(tmp_path / "copy.db")
    assert adding.wait() == 0
    kept = column(tmp_path / "copy.db", "recordings", "recording")
    assert kept and read_study(tmp_path / "copy.db", "events") == [
        e for e in undisturbed[0] if e["recording"] in kept
    ]
    tussis("study", "backup", study, tmp_path / "copy.db", status=2)
    assert tussis("study", "backup", study, moved).returncode == 0
    assert tables(moved) == undisturbed
    put(moved, "P2", "2026-04-01T10:00", 1, [1])  # new rows find free keys


def test_the_migrations_arrive_at_the_schema(study):
    with Database(study, create=True) as database, database.reading() as connection:
        assert compare_metadata(MigrationContext.configure(connection), metadata) == []


def test_no_statement_needs_a_recent_sqlite(tmp_path):
    statements = []

    def note(connection, cursor, statement, *_):
        statements.append(statement)

    # SQLAlchemy leaves RETURNING out by itself where SQLite lacks it, unless it is asked for.
    with patch("sqlite3.dbapi2.sqlite_version_info", (3, 31, 1)):
        event.listen(Engine, "before_cursor_execute", note)
        put(tmp_path / "s.db", "P1", "2026-03-01T10:00", 1, [1])
        event.remove(Engine, "before_cursor_execute", note)
    assert any("INSERT INTO recordings" in statement for statement in statements)
    assert not any("RETURNING" in statement for statement in statements)


def test_a_frozen_writer_does_not_block_the_others_for_ever(postgres_server, monkeypatch):
    study = postgres.new_database(postgres_server)
    with Database(study, create=True):
        pass  # on a busy machine, making the tables can pause for over a second
    monkeypatch.setattr("tussis.study.storage.database.FROZEN_AFTER", 1)
    with (
        Database(study) as frozen,
        pytest.raises(TussisError),
        frozen.writing() as own,
    ):
        monkeypatch.setattr("tussis.study.storage.database.FROZEN_AFTER", 30)
        put(study, "P1", "2026-03-01T10:00", 1, [1])
        participants.everyone(own)
    assert column(study, "daily", "coughs") == [1]


def test_a_killed_worker_is_one_line_however_many_files_wait():
    with worker_pool(1) as pool, pytest.raises(TussisError, match=r"^a worker was killed; "):
        pool.submit(os._exit, 1).exception()
        list(workers._map(str, [ANY_FILE] * 300, pool))


def test_a_cluster_without_workers_and_a_late_one_of_another_version(monkeypatch):
    need_module("distributed")
    from distributed import LocalCluster

    monkeypatch.setattr(cluster, "PATIENCE", 1)
    local = {"host": "127.0.0.1", "dashboard_address": None, "processes": False}
    local |= {"protocol": "tcp://", "scheduler_port": 0}
    with LocalCluster(n_workers=0, **local) as dask:
        said = []
        with cluster.workers(1, dask.scheduler_address, said.append) as pool:
            with pytest.raises(TussisError, match="has no workers"):
                list(workers._map(str, [ANY_FILE], pool))
            assert "has no workers; waiting" in said[0]
            monkeypatch.setattr(cluster, "_version", lambda: "0.0.1")
            dask.scale(1), dask.wait_for_workers(1)
            (refusal,) = workers._map(str, [ANY_FILE], pool)
            assert "a: its worker has Tussis 0.0.1" in str(refusal)


def test_what_is_not_ours_is_left_alone(tmp_path):
    (tmp_path / "night.wav").write_bytes(b"RIFF" + bytes(5000))
    with sqlite3.connect(tmp_path / "other.db") as other:
        other.execute("CREATE TABLE mine (a)")
    with Database(tmp_path / "newer.db", create=True) as database, database.writing() as connection:
        connection.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    for name, cause in (
        ("night.wav", "not a study"),
        ("other.db", "not a study"),
        ("newer.db", "upgrade"),
    ):
        before = (tmp_path / name).read_bytes()
        with pytest.raises(TussisError, match=f"{name}: .*{cause}"):
            Database(tmp_path / name, create=True)
        assert (tmp_path / name).read_bytes() == before
    with pytest.raises(TussisError, match="no such study"):
        read_study(tmp_path / "typo.db", "daily")
