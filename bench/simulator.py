"""How fast the simulator is beside ns-3, and how its cost grows."""

import json
import os
import random
import statistics
import subprocess
import tempfile
import time

from measure import PROGRAMS, VNET, Report, links, spread

SIZES = [100, 200, 500]
LARGE = 1000
PROTOCOLS = ["rip", "linkstate", "pathvector"]
ROUNDS = 3


def run_measured(command: list[str], given: str = "") -> tuple[str, float, float]:
    """Returns the output, the wall time and the peak memory in MB."""
    with tempfile.TemporaryFile("w+") as source:
        source.write(given)
        source.seek(0)
        began = time.monotonic()
        process = subprocess.Popen(command, stdin=source, stdout=subprocess.PIPE, text=True)
        output = process.stdout.read() if process.stdout else ""
        _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        raise RuntimeError(f"{command[0]} failed: {output}")
    return output, time.monotonic() - began, usage.ru_maxrss * 1024 / 1e6


def simulate(text: str) -> tuple[float, float]:
    with tempfile.NamedTemporaryFile("w", suffix=".toml") as file:
        file.write(text)
        file.flush()
        output, seconds, memory = run_measured([VNET, "run", file.name, "--sim", "--json"])
    if not json.loads(output)["settled"]:
        raise RuntimeError(f"the routes did not settle: {output}")
    return seconds, memory


def random_pairs(count: int) -> list[list[int]]:
    """A ring with as many random chords, which keeps every subnet within RIP's reach."""
    chance = random.Random(count)
    pairs = {frozenset((n, (n + 1) % count)) for n in range(count)}
    while len(pairs) < 2 * count:
        pairs.add(frozenset(chance.sample(range(count), 2)))
    return sorted(sorted(pair) for pair in pairs)


def random_network(count: int, protocol: str = "rip") -> str:
    names = " ".join(f"r{a}-r{b}" for a, b in random_pairs(count))
    checks = f'{{ do = "why r0 r{count // 2}" }}, '
    checks += f"{{ do = 'show counters r1 --json', match = '\"routes\": {2 * count},' }}"
    return f'defaults.routing = "{protocol}"\n' + links(names) + f"steps = [{checks}]"


def growth(report: Report) -> None:
    for count in SIZES:
        seconds, memory = simulate(random_network(count))
        millions = 2 * count * count / 1e6
        each = f"{seconds / millions:.3g} us and {memory / millions:.0f} bytes a route"
        report.line(
            f"{count} routers, {2 * count} links", f"{seconds:.3g} s, {memory:.3g} MB; {each}"
        )


def ns3_seconds(report: Report) -> float:
    pairs = "".join(f"{a} {b}\n" for a, b in random_pairs(LARGE))
    output, _, memory = run_measured([str(PROGRAMS / "ns3_rip")], pairs)
    seconds = float(json.loads(output)["seconds"])
    report.line(f"{LARGE} routers, ns-3's RIP", f"{seconds:.3g} s, {memory:.3g} MB")
    return seconds


def large(report: Report) -> None:
    runs: dict[str, list[tuple[float, float]]] = {protocol: [] for protocol in PROTOCOLS}
    for _ in range(ROUNDS):
        for protocol in PROTOCOLS:
            runs[protocol].append(simulate(random_network(LARGE, protocol)))
    medians = {}
    for protocol, own in runs.items():
        times = [seconds for seconds, _ in own]
        medians[protocol] = statistics.median(times)
        name = f"{LARGE} routers, {protocol}"
        report.line(name, spread(times, "s"))
        report.at_most(f"{name}, memory", max(memory for _, memory in own), 500, " MB")
        if protocol != "rip":
            report.at_most(f"{name}, time against RIP", medians[protocol] / medians["rip"], 2)
    speed_up = ns3_seconds(report) / medians["rip"]
    report.at_least(f"{LARGE} routers, RIP, speed against ns-3", speed_up, 10)


def long(report: Report) -> None:
    grid = links("r1-r2 r2-r3 r1-r4 r2-r5 r3-r6 r4-r5 r5-r6")
    hour = grid + 'defaults.mixnet = true\nsteps = [{ wait = "1h" }, { do = "pingall" }]'
    times = [simulate(hour)[0] for _ in range(5)]
    report.line("an hour of the grid, with BFD and the mixnet", spread(times, "s"))
    report.at_most("an hour of the grid", statistics.median(times), 1, " s")


def run(report: Report) -> None:
    growth(report)
    long(report)
    large(report)
