"""Runs one heavy job in a process of its own, at low priority, and ends.

The job arrives pickled on standard input. Progress and the outcome leave pickled on standard
output. Both ends of the pipe are ours, and nothing is written to disk.
"""

import os
import pickle
import sys
import traceback

from hybridnet.errors import HybridnetError


def main() -> None:
    """Run the job, and send `progress`, then `done`, `refused` or `failed`."""
    if sys.platform != "win32":
        os.nice(19)
    pipe, sys.stdout = sys.stdout.buffer, sys.stderr

    def send(*message: object) -> None:
        pipe.write(pickle.dumps(message, pickle.HIGHEST_PROTOCOL))
        pipe.flush()

    try:
        function, arguments = pickle.load(sys.stdin.buffer)
        send("done", function(*arguments, progress=lambda *step: send("progress", step)))
    except HybridnetError as error:
        send("refused", error)
    except Exception:
        send("failed", traceback.format_exc())


if __name__ == "__main__":
    main()
