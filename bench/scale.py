"""Live labs of 500 and 1,000 nodes: how soon they are up, and whether they then stay at rest."""

import os
import time
from pathlib import Path

from measure import Report, cpu_seconds, megabytes, vnet, wait_until_idle

QUIET_SECONDS = 60
# With the longest time that `up` may take.
TORI = [("20x25", 20), ("25x40", 60)]


def count_bfd_flaps(nodes: list[str], since: float) -> int:
    """The sessions that are not up, or that have changed their state since then."""
    flaps = 0
    for node in nodes:
        least_age = time.monotonic() - since
        sessions = vnet("show", "bfd", node)["sessions"]
        steady = [one for one in sessions if one["state"] == "up" and one["age_s"] >= least_age - 1]
        flaps += 4 - len(steady)
    return flaps


def megabytes_available() -> float:
    """Unlike the nodes' own sizes, it counts the kernel's namespaces and receive rings too."""
    lines = Path("/proc/meminfo").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if "MemAvailable" in line) * 1024 / 1e6


def torus(report: Report, size: str, longest_start: float) -> None:
    wait_until_idle()
    memory_before = megabytes_available()
    began = time.monotonic()
    result = vnet("up", "--generate", f"torus:{size}", "--lab", "bench")
    up_at = time.monotonic()
    try:
        if not result["settled"]:
            raise RuntimeError(f"the torus of {size} did not settle")
        name = f"torus of {len(result['nodes'])}"
        report.at_most(f"{name}, up", up_at - began, longest_start, " s")
        pids = [node["pid"] for node in vnet("ls", "bench")["labs"][0]["nodes"]]
        time.sleep(QUIET_SECONDS / 2)
        before = sum(cpu_seconds(pid) for pid in pids)
        time.sleep(QUIET_SECONDS / 2)
        cores = (sum(cpu_seconds(pid) for pid in pids) - before) / (QUIET_SECONDS / 2)
        report.at_most(f"{name}, BFD flaps", count_bfd_flaps(result["nodes"], up_at), 0)
        report.line(f"{name}, at rest", f"{cores:.2f} of {len(os.sched_getaffinity(0))} cores")
        largest = max(megabytes(pid, "Pss") for pid in pids)
        taken = memory_before - megabytes_available()
        report.line(f"{name}, memory", f"{taken:.0f} MB; the largest node has {largest:.3g} MB")
    finally:
        began = time.monotonic()
        vnet("down", "bench")
    report.line(f"{name}, down", f"{time.monotonic() - began:.3g} s")


def run(report: Report) -> None:
    for size, longest_start in TORI:
        torus(report, size, longest_start)
