"""Running the command in a process that is forked with its libraries already imported.

That saves a second or two of each run. It is still a process of its own, with its own streams.
"""

import multiprocessing
import os
import subprocess
import sys
import tempfile
from pathlib import Path

CAN_FORK = sys.platform == "linux"
if CAN_FORK:
    _context = multiprocessing.get_context("forkserver")
    _context.set_forkserver_preload(["tests.forking", "pytest", "tussis.study.api", "typer"])


def _run(arguments, cwd, environment, folder):
    from tussis.__main__ import main

    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(environment)
    for number, name in ((1, "out"), (2, "err")):
        os.dup2(os.open(Path(folder, name), os.O_WRONLY | os.O_CREAT), number)
    sys.argv = ["tussis", *arguments]
    main()


def run(arguments, cwd=None):
    with tempfile.TemporaryDirectory() as folder:
        given = arguments, cwd or Path.cwd(), dict(os.environ), folder
        process = _context.Process(target=_run, args=given)
        process.start()
        process.join()
        streams = (Path(folder, name).read_bytes() for name in ("out", "err"))
        return subprocess.CompletedProcess(arguments, process.exitcode, *streams)
