"""Every benchmark, or those named, each in a process of its own: `make bench ONLY="kernel peer"`."""

import os
import subprocess
import sys

NAMES = (
    "paper",
    "peer",
    "kernel",
    "passes",
    "scale",
    "exact",
    "campaign",
    "replay",
    "reading",
    "synthesis",
    "counter",
    "fitting",
    "fit_coverage",
    "availability",
    "classroom",
    "resynthesis",
)

chosen = sys.argv[1:] or NAMES
if unknown := set(chosen) - set(NAMES):
    sys.exit(f"There is no benchmark {', '.join(sorted(unknown))}. Choose from: {' '.join(NAMES)}.")
failed = []
for name in chosen:
    print(f"\n## {name}\n", flush=True)
    # The lifetimes lab is timed as the server runs it, with one BLAS thread. Peers keep all of theirs.
    one_thread = {"OPENBLAS_NUM_THREADS": "1"} if name in ("fitting", "fit_coverage", "availability") else {}
    if subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], env=os.environ | one_thread).returncode:
        failed.append(name)
sys.exit(f"Did not finish: {' '.join(failed)}." if failed else 0)
