"""What the page costs an idle lab of 100 nodes, and how soon it shows a fault and its effects."""

import json
import statistics
import subprocess
import threading
import time
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from measure import VNET, Report, cpu_seconds, links, running_lab, spread

SCRIPT = Path(__file__).parents[1] / "src/view/page/test/latency.js"
IDLE_ROUNDS = 5
IDLE_SECONDS = 4


@contextmanager
def watched() -> Iterator[int]:
    """Runs `vnet view`, and reads its stream as a page does. Yields its process id."""
    with subprocess.Popen([VNET, "view", "--json"], stdout=subprocess.PIPE) as server:
        try:
            url = json.loads(server.stdout.readline() if server.stdout else "")["url"]
            opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            stream = opener.open(url.replace("/?", "/events?"))
            while not stream.readline().strip():
                pass
            threading.Thread(target=lambda: all(iter(stream.readline, b"")), daemon=True).start()
            yield server.pid
        finally:
            server.terminate()


def load(*groups: list[int]) -> list[float]:
    """The percentage of a core that each group of processes takes, with all their threads."""

    def used() -> list[float]:
        threads = [
            [int(task.name) for pid in pids for task in Path(f"/proc/{pid}/task").iterdir()]
            for pids in groups
        ]
        return [sum(map(cpu_seconds, group)) for group in threads]

    time.sleep(1)
    before, began = used(), time.monotonic()
    time.sleep(IDLE_SECONDS)
    after, seconds = used(), time.monotonic() - began
    return [100 * (late - early) / seconds for early, late in zip(before, after)]


def idle_cost(report: Report, name: str, nodes: list[int]) -> None:
    """Rounds with and without the page alternate, since the nodes' own work drifts."""
    supervisor = [int(subprocess.check_output(["pgrep", "--oldest", "-f", r"^\S*vnet keep-lab"]))]
    rounds = []
    for _ in range(IDLE_ROUNDS):
        alone = [0.0, *load(supervisor, nodes)]
        with watched() as server:
            rounds.append([a - b for a, b in zip(load([server], supervisor, nodes), alone)])
    parts = ["the server", "the supervisor", "the nodes' extra work"]
    for part, costs in zip(parts, zip(*rounds)):
        report.line(f"idle {name}, {part}", spread(costs, "%"))
    total = statistics.median(sum(costs) for costs in rounds)
    report.at_most(f"idle {name}, in all", total, 2, "% of a core")


def idle_routers(report: Report) -> None:
    with running_lab("--generate", "grid:10x10") as pids:
        idle_cost(report, "grid of 100", list(pids.values()))


def idle_kernel_nodes(report: Report) -> None:
    """The supervisor answers for these, and BIRD is not asked."""
    pairs = [f"r{n}-r{(n - 1) // 3}" for n in range(1, 100)]
    with running_lab(text='defaults.kind = "bird"\n' + links(" ".join(pairs))):
        idle_cost(report, "tree of 100 BIRDs", [])


def latency(report: Report) -> None:
    with running_lab("--generate", "grid:10x10"):
        delays = json.loads(subprocess.check_output(["node", SCRIPT], timeout=300))
    for name, times in delays.items():
        report.line(f"{name}, since the command began", spread(times, "ms"))
        report.at_most(f"{name}, median", statistics.median(times), 250, " ms")


def run(report: Report) -> None:
    idle_routers(report)
    idle_kernel_nodes(report)
    latency(report)
