"""The process that owns a scratch folder. It prints the folder's path, and removes it when told to or when
its input ends, as it does if the caller is killed."""

import json
import os
import shutil
import signal
import sys
import tempfile
import time

_ATTEMPTS = 50


def main() -> None:
    """Make the folder, wait, and remove it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    folder = tempfile.mkdtemp(prefix="faultlab-yosys-")
    try:
        print(json.dumps(folder), flush=True)
        sys.stdin.readline()
    finally:
        # Yosys may take a moment to end, and Windows keeps a file while it is open.
        for _ in range(_ATTEMPTS):
            shutil.rmtree(folder, ignore_errors=True)
            if not os.path.exists(folder):
                break
            time.sleep(0.1)


if __name__ == "__main__":
    main()
