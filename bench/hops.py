"""TCP and ping across a line of routers in a lab, beside the Linux kernel."""

import json
import statistics
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import pairwise

from measure import VNET, Report, links, running_lab, spread, wait_for

ROUNDS = 3


@dataclass(frozen=True)
class Line:
    """From a to b across the routers. BIRD's nodes forward in the kernel."""

    routers: int
    kind: str = "vnet"
    offload: bool = False
    ends: str = "host"

    def text(self) -> str:
        names = [f"r{number}" for number in range(self.routers)]
        kinds = {"a": self.ends, "b": self.ends} | dict.fromkeys(names, self.kind)
        return (
            ("offload = true\n" if self.offload else "")
            + "".join(f'nodes.{name}.kind = "{kind}"\n' for name, kind in kinds.items())
            + links(" ".join(map("-".join, pairwise(["a", *names, "b"]))))
        )


def on(node: str, *words: object) -> list[str]:
    return [VNET, "exec", "--lab", "bench", node, *map(str, words)]


def output(node: str, *words: object) -> str:
    return subprocess.run(on(node, *words), capture_output=True, text=True).stdout


@contextmanager
def running(line: Line) -> Iterator[None]:
    with running_lab(text=line.text()):
        if not wait_for(lambda: "time=" in output("a", "ping", "-c", 1, "-W", 0.2, "b"), 30):
            raise RuntimeError(f"a does not reach b: {line}")
        yield


def gigabits_a_second() -> float:
    with subprocess.Popen(on("b", "iperf3", "--server", "--one-off"), stdout=subprocess.DEVNULL):
        wait_for(lambda: ":5201" in output("b", "ss", "-tln"), 5)
        result = json.loads(output("a", "iperf3", "--client", "b", "--time", 2, "--json"))
    return float(result["end"]["sum_received"]["bits_per_second"]) / 1e9


def round_trip_microseconds() -> float:
    lines = output("a", "ping", "-n", "-c", 100, "-i", 0.002, "b").splitlines()
    times = [float(line.split("time=")[1].split()[0]) for line in lines if "time=" in line]
    return 1000 * statistics.median(times)


def median_rates(report: Report, title: str, cases: dict[str, Line]) -> dict[str, float]:
    """Takes the cases in turn, round after round, each in a new lab."""
    rates: dict[str, list[float]] = {name: [] for name in cases}
    trips: dict[str, list[float]] = {name: [] for name in cases}
    for _ in range(ROUNDS):
        for name, line in cases.items():
            with running(line):
                trips[name].append(round_trip_microseconds())
                rates[name].append(gigabits_a_second())
    for name in cases:
        report.line(
            f"{title}, {name}",
            f"{spread(rates[name], 'Gbit/s')}; round trip {spread(trips[name], 'us')}",
        )
    return {name: statistics.median(values) for name, values in rates.items()}


def between_hosts(report: Report, routers: int) -> None:
    title = f"across {routers}"
    cases = {
        "kernel": Line(routers, "bird"),
        "vnet": Line(routers),
        "kernel with offload": Line(routers, "bird", offload=True),
        "vnet with offload": Line(routers, offload=True),
    }
    rates = median_rates(report, title, cases)
    for name, peer, target in [
        ("vnet", "kernel", 0.25),
        ("vnet with offload", "kernel", 0.7),
        ("vnet with offload", "kernel with offload", None),
    ]:
        label, ratio = f"{title}, {name} to {peer}", rates[name] / rates[peer]
        if routers == 4 and target is not None:
            report.at_least(label, ratio, target)
        else:
            report.line(label, f"{ratio:.3g}")


def between_vnet_nodes(report: Report) -> None:
    cases = {"default": Line(1, ends="vnet"), "offload": Line(1, offload=True, ends="vnet")}
    rates = median_rates(report, "programs on vnet nodes", cases)
    ratio = rates["offload"] / rates["default"]
    report.at_least("programs on vnet nodes, offload to default", ratio, 3)


def run(report: Report) -> None:
    for routers in (1, 4, 8):
        between_hosts(report, routers)
    between_vnet_nodes(report)
