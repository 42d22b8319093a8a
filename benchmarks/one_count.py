"""Random changes to a study, after each of which everything must agree with a plain model."""

import argparse
import tempfile
from collections import Counter
from contextlib import ExitStack
from pathlib import Path

from benchmarks.common import heading, row
from tests import postgres
from tests.study.counting.sequences import WEIGHTS, bench_for


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sequences", type=int, default=200)
    parser.add_argument("--actions", type=int, default=30, help="in each sequence")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--postgresql", action="store_true", help="start a private server")
    given = parser.parse_args()
    done = Counter[tuple[str, bool]]()
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        study = str(folder / "study.db")
        if given.postgresql:
            study = postgres.new_database(stack.enter_context(postgres.running()))
        bench = stack.enter_context(bench_for(study, folder))
        for seed in range(given.first_seed, given.first_seed + given.sequences):
            try:
                done += bench.run(seed, given.actions)
            except AssertionError as error:
                error.add_note(f"Repeat it with --first-seed {seed} --sequences 1.")
                raise
    heading("Action", "Made", "Refused by a lock")
    for action in WEIGHTS:
        row(action.rstrip("_"), done[action, False], done[action, True])
    print(f"\nAll agreed, after each of {done.total():,} actions in {given.sequences} sequences.")


if __name__ == "__main__":
    main()
