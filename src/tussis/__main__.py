"""The `tussis` command."""

import os


def main() -> None:
    # Our matrices are small: BLAS threads would only spin, and fight with --jobs.
    for name in ("OPENBLAS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ.setdefault(name, "1")
    try:
        from tussis.cli.app import app

        app(prog_name="tussis")
    except KeyboardInterrupt:
        raise SystemExit(130) from None


if __name__ == "__main__":
    main()
