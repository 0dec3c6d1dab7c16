"""Run the named benchmarks, or all of them, and print their tables as Markdown."""

import importlib
import sys

from benchmarks.measure import Skipped

NAMES = ("combine", "mouse", "counts", "tables", "startup", "scaling", "clustering", "large", "vectors")

for name in sys.argv[1:] or NAMES:
    if name not in NAMES:
        sys.exit(f"There is no benchmark {name!r}. Choose from {', '.join(NAMES)}.")
    module = importlib.import_module(f"benchmarks.{name}")
    print(f"\n## {name}: {module.__doc__}\n", flush=True)
    try:
        module.main()
    except Skipped as reason:
        print(f"Skipped: {reason}")
