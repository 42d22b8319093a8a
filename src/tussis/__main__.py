"""The `tussis` command."""

import gc
import os
import sys


def main() -> None:
    # Our matrices are small: BLAS threads would only spin, and fight with --jobs.
    for name in ("OPENBLAS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ.setdefault(name, "1")
    gc.set_threshold(50_000)  # importing makes many objects, and no garbage
    bytes(30 << 20)  # once glibc has freed this much, it reuses buffers and stops remapping them
    try:
        from tussis.cli.app import make_app

        make_app(*sys.argv[1:2])(prog_name="tussis")
    except KeyboardInterrupt:
        raise SystemExit(130) from None
    finally:
        gc.freeze()  # or leaving takes a twentieth of a second, to search every module for garbage


if __name__ == "__main__":
    main()
