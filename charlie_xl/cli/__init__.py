"""The `charlie-xl` command. Exit status: 0 done, 2 the input or the call is at fault, 1 anything else."""

import gc
import os
import sys
from collections.abc import Sequence


def main(argv: Sequence[str] | None = None) -> int:
    """Runs the command. Nothing slow is imported before this, so that Ctrl-C during start-up shows no traceback."""
    is_process = argv is None
    try:
        if is_process:
            gc.set_threshold(250_000, 20, 100)  # Collecting garbage during the imports would take a tenth of a run.
            # Our matrices are small and files run in parallel, so numpy's threads would only take time to start.
            os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        from .commands import run_command

        return run_command(sys.argv[1:] if argv is None else argv)
    except KeyboardInterrupt:
        print("Stopped. Each file is either as it was or fully written.", file=sys.stderr)
        return 1
    finally:
        if is_process:
            gc.freeze()  # The collection at exit would take another tenth.
