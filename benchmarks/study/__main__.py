"""Run the scans that are missing from the log, then print the tables and draw the figure."""

import argparse
from pathlib import Path

from benchmarks.study.running import read_log, run
from benchmarks.study.summarising import draw, tables
from cfss_engine.base.execution import available_cores

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--log", type=Path, default=Path("out/study.jsonl"), help="delete it to start afresh")
    parser.add_argument("--processes", type=int, default=available_cores())
    arguments = parser.parse_args()
    run(arguments.log, arguments.processes)
    log = read_log(arguments.log)
    print(*tables(log), sep="\n\n")
    draw(log, arguments.log.with_suffix(".png"))
    print(f"\nThe figure is in {arguments.log.with_suffix('.png')}")
