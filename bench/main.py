"""Runs the benchmarks that are named, or all. Start it with scripts/bench."""

import os
import sys

import forwarding
import frr
import hops
import impairment
import irc
import labs
import lookups
import onion
import overload
import recovery
import scale
import seeds
import simulator
import soak
import tables
import view
from measure import Report

BENCHMARKS = {
    "forwarding": forwarding,
    "hops": hops,
    "impairment": impairment,
    "lookups": lookups,
    "overload": overload,
    "onion": onion,
    "labs": labs,
    "scale": scale,
    "frr": frr,
    "recovery": recovery,
    "tables": tables,
    "simulator": simulator,
    "seeds": seeds,
    "irc": irc,
    "view": view,
    "soak": soak,
}


def main(names: list[str]) -> int:
    if os.environ.get("VNET_PRIVATE_NETWORK") != "1" or not set(names) <= set(BENCHMARKS):
        print(f"usage: scripts/bench [{'|'.join(BENCHMARKS)}]...", file=sys.stderr)
        return 2
    report = Report()
    for name in names or BENCHMARKS:
        print(f"{name}: {BENCHMARKS[name].__doc__}", flush=True)
        BENCHMARKS[name].run(report)
    print(f"Missed: {'; '.join(report.missed)}" if report.missed else "Every target is met.")
    return 1 if report.missed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
