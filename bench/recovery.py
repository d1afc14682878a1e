"""The longest gap in a stream across the 2x3 grid when its path fails, beside BIRD."""

import random
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from measure import VNET, Report, links, running_lab, spread, vnet, wait_for

GRID = (
    links("r1-r2 r2-r3 r1-r4 r2-r5 r3-r6 r4-r5 r5-r6 a-r1 r3-b")
    + 'nodes.a.kind = "host"\nnodes.b.kind = "host"\n'
)
BIRD = 'defaults.kind = "bird"\n'
PEERS = {
    "BIRD": BIRD,
    "BIRD with 1 s updates": BIRD + 'defaults.rip.update = "1s"\n',
    "BIRD with 1 s updates and BFD": BIRD + 'defaults.rip.update = "1s"\ndefaults.bfd = true\n',
}
# Each has its commands, and vnet's target in seconds.
FAULTS = {
    "r2 loses its links": (["link down r2 r1", "link down r2 r3", "link down r2 r5"], 0.05),
    "r2-r3 loses its carrier": (["link down r2 r3"], 0.05),
    "r2 is killed": (["stop r2 --kill"], 1.2),
    "r2-r3 is cut": (["link cut r2 r3"], 1.2),
}
TIMEOUT = 40
# No path without a loop has more than five routers.
LEAST_TTL = 64 - 5


@dataclass
class Outcome:
    gap: float
    looped: int


def measure(name: str, settings: str, commands: list[str]) -> Outcome:
    def stream(node: str, *words: str) -> list[str]:
        return [
            VNET,
            "exec",
            "--lab",
            name,
            node,
            sys.executable,
            str(Path(__file__).with_name("stream.py")),
            *words,
        ]

    def goes_through_r2() -> bool:
        return "r2" in [
            hop["node"] for hop in vnet("why", "a", "b", "--lab", name)["there"]["hops"]
        ]

    with tempfile.NamedTemporaryFile("w") as log, running_lab(text=GRID + settings, name=name):

        def arrivals() -> list[tuple[float, int]]:
            lines = Path(log.name).read_text().split("\n")[:-1]
            return [(float(line.split()[0]), int(line.split()[1])) for line in lines]

        wait_for(goes_through_r2, TIMEOUT)
        programs = [
            subprocess.Popen(stream("b", "receive"), stdout=log),
            subprocess.Popen(stream("a", "send", "b")),
        ]
        time.sleep(
            2 + random.random() * (30 if settings == BIRD else 1)
        )  # anywhere in an update period
        began = time.time()
        for command in commands:
            vnet(*command.split(), "--lab", name)
        time.sleep(1.5)
        wait_for(lambda: arrivals()[-1][0] > began + 1.5, TIMEOUT - 1.5)
        time.sleep(0.5)
        ended, seen = time.time(), arrivals()
    for program in programs:
        program.wait()
    times = [at for at, _ in seen if at > began - 0.1] + [ended]
    return Outcome(
        max(b - a for a, b in zip(times, times[1:])), sum(ttl < LEAST_TTL for _, ttl in seen)
    )


def run(report: Report) -> None:
    for fault, (commands, target) in FAULTS.items():
        ours = [measure("vnet", "", commands) for _ in range(5)]
        report.line(f"{fault}, vnet", spread([1000 * run.gap for run in ours], "ms"))
        report.at_most(f"{fault}, vnet's worst", max(run.gap for run in ours), target, " s")
        report.at_most(f"{fault}, looped datagrams", sum(run.looped for run in ours), 0)
        # BIRD's gaps are long and its labs idle, so they run side by side.
        with ThreadPoolExecutor(9) as pool:
            runs = {
                peer: [
                    pool.submit(measure, f"bird{number}-{n}", settings, commands) for n in range(3)
                ]
                for number, (peer, settings) in enumerate(PEERS.items())
            }
        for peer, futures in runs.items():
            gaps = [future.result().gap for future in futures]
            report.line(
                f"{fault}, {peer}",
                f"over {TIMEOUT} s" if min(gaps) >= TIMEOUT else spread(gaps, "s"),
            )
