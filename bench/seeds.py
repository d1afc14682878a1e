"""How much sooner `--seeds` is done on every core than on one."""

import os
import statistics
import subprocess
import tempfile
import time

from measure import VNET, Report, spread
from simulator import random_network

ROUNDS = 3
# Routers, and seeds for each core.
SWEEPS = [(6, 500), (100, 20)]


def sweep(file: str, seeds: int, cores: set[int]) -> tuple[float, bytes]:
    began = time.monotonic()
    command = [VNET, "run", file, "--seeds", f"1..{seeds}", "--json"]
    pinned = ["taskset", "--cpu-list", ",".join(map(str, cores)), *command]
    said = subprocess.run(pinned, capture_output=True, check=True).stdout
    return time.monotonic() - began, said


def run(report: Report) -> None:
    cores = os.sched_getaffinity(0)
    for routers, seeds_per_core in SWEEPS:
        seeds = seeds_per_core * len(cores)
        times: tuple[list[float], list[float]] = ([], [])
        with tempfile.NamedTemporaryFile("w", suffix=".toml") as file:
            file.write(random_network(routers))
            file.flush()
            for _ in range(ROUNDS):
                runs = [sweep(file.name, seeds, allowed) for allowed in ({min(cores)}, cores)]
                if runs[0][1] != runs[1][1]:
                    raise RuntimeError("the result depends on the number of cores")
                for series, (seconds, _said) in zip(times, runs):
                    series.append(seconds)
        name = f"{seeds} seeds of {routers} routers"
        report.line(f"{name}, one core", spread(times[0], "s"))
        report.line(f"{name}, {len(cores)} cores", spread(times[1], "s"))
        speed_up = statistics.median(times[0]) / statistics.median(times[1])
        report.at_least(f"{name}, speed-up", speed_up, 0.8 * len(cores))
