"""Run every `bench_*.py` here, or the ones named, and print a Markdown table for each."""

import importlib
import sys
from pathlib import Path

VERDICTS = {True: "met", False: "**missed**", None: ""}

topics = sorted(path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py"))
if unknown := set(sys.argv[1:]) - set(topics):
    sys.exit(f"No benchmark called {', '.join(sorted(unknown))}; choose from {', '.join(topics)}.")
for topic in sys.argv[1:] or topics:
    print(f"\n### {topic}\n\n| What | Measured | Target | |\n|---|---|---|---|", flush=True)
    for row in importlib.import_module(f"benchmarks.bench_{topic}").run():
        print(f"| {row.what} | {row.measured} | {row.target} | {VERDICTS[row.met]} |", flush=True)
