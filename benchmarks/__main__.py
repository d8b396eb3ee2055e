"""Runs the benchmarks one after another: all of them, or those named."""

import subprocess
import sys

NAMES = (
    "replay",
    "importing",
    "live",
    "years",
    "pauses",
    "curve",
    "hulls",
    "compare",
    "crosscheck",
    "voyage",
    "headers",
    "display",
    "shore",
    "office",
)

for name in sys.argv[1:] or NAMES:
    print(f"\n== {name}", flush=True)
    subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=True)
