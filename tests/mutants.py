"""Plants one fault at a time in a copy of the code that guards a promise, and runs its tests.

The copy is what the tests and the servers that they start import, so the clone is never changed.
"""

import argparse
import ast
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
_TESTS = (
    *("tests/web/test_gate.py", "tests/web/test_privacy.py", "tests/study/test_erasing.py"),
    *("tests/keeping/sketches/test_screened.py", "tests/study/storage/test_upgrading.py"),
    *("tests/study/changing/test_locks.py", "tests/study/counting"),
)
#: Each module, the functions that hold its promise, and words in the names of their tests.
GUARDS = {
    "web/pairing.py": ("", "pairing_code"),
    "web/sessions.py": ("", "session_ends or sign_ins or link or password"),
    "web/gate.py": ("_refusal _is_ours _device _limited", "test_gate"),
    "keeping/sketches/sketcher.py": ("screened", "either_side or only_when_asked"),
    "study/erasure.py": ("erase finish _scrub_sqlite", "eras or half_read"),
    "study/review/batches.py": ("_blinded _for_the_blind _sent may_decide", "blind or disagree"),
    "study/changing/change.py": (
        "to trial check_all_was_compared changing _check_held",
        "test_locks",
    ),
    "study/counting/ranking.py": ("", "counting"),
}
_OTHER = {ast.Lt: ast.GtE, ast.LtE: ast.Gt, ast.Gt: ast.LtE, ast.GtE: ast.Lt, ast.And: ast.Or}
_OTHER |= {ast.Or: ast.And, ast.Eq: ast.NotEq, ast.NotEq: ast.Eq}


def faults_for(node):
    """Each is the node that would stand in its place."""
    if isinstance(node, ast.If | ast.IfExp):
        never = ast.BoolOp(ast.And(), [node.test, ast.Constant(False)])
        yield type(node)(never, node.body, node.orelse)
    elif isinstance(node, ast.BoolOp):
        yield ast.BoolOp(_OTHER[type(node.op)](), node.values)
    elif isinstance(node, ast.Compare) and type(node.ops[0]) in _OTHER:
        yield ast.Compare(node.left, [_OTHER[type(node.ops[0])]()], node.comparators[:1])
    elif isinstance(node, ast.Expr) and isinstance(node.value, ast.Call):
        yield ast.Pass()


def mutants(source, names):
    """Yields a line's number, what it became, and the whole source."""
    tree = ast.parse(source)
    functions = (
        own for own in ast.walk(tree) if isinstance(own, ast.FunctionDef | ast.AsyncFunctionDef)
    )
    chosen = [own for own in functions if not names or own.name in names]
    for node in dict.fromkeys(node for own in chosen for node in ast.walk(own)):
        for fault in faults_for(node):
            kind, fields = node.__class__, dict(vars(node))
            node.__class__ = fault.__class__
            vars(node).update(vars(fault))
            changed = ast.unparse(tree), ast.unparse(node).partition("\n")[0]
            node.__class__ = kind
            vars(node).update(fields)
            yield node.lineno, changed[1], changed[0]


def passes(tests, copy):
    command = [sys.executable, "-m", "pytest", "-xq", "-k", f"({tests}) and not postgres", *_TESTS]
    env = os.environ | {"PYTHONPATH": str(copy)}
    try:
        return not subprocess.run(
            command, cwd=ROOT, env=env, capture_output=True, timeout=300
        ).returncode
    except subprocess.TimeoutExpired:
        return False


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("modules", nargs="*", default=list(GUARDS), help="by default, all")
    planted = survived = 0
    with tempfile.TemporaryDirectory() as copy:
        shutil.copytree(ROOT / "src/tussis", Path(copy, "tussis"))
        for module in parser.parse_args().modules:
            path, (names, tests) = Path(copy, "tussis", module), GUARDS[module]
            source = path.read_text("utf-8")
            if not passes(tests, copy):
                raise SystemExit(f"{tests}: fails with no fault planted")
            for line, fault, changed in mutants(source, names.split()):
                path.write_text(changed, "utf-8")
                shutil.rmtree(path.with_name("__pycache__"), ignore_errors=True)
                planted += 1
                if passes(tests, copy):
                    survived += 1
                    print(f"{module}:{line}: survived: {fault}", flush=True)
            path.write_text(source, "utf-8")
    print(f"{survived} of {planted} faults survived.")


if __name__ == "__main__":
    main()
