"""Delay, jitter, loss and rate between two hosts, against what was asked for."""

import json
import re
import statistics
import subprocess
from typing import Any

from measure import VNET, Report, links, running_lab, spread, vnet

LAB = 'defaults.kind = "host"\n' + links("a-b")


def on(node: str, *command: str) -> list[str]:
    return [VNET, "exec", "--lab", "bench", node, *command]


def impair(**values: str) -> None:
    values = dict.fromkeys(("delay", "jitter", "loss", "rate"), "0") | values
    vnet("link", "set", "a", "b", "--lab", "bench", *(f"--{k}={v}" for k, v in values.items()))


def round_trips(count: int, interval: float) -> list[float]:
    """In milliseconds."""
    command = on("a", "ping", "-c", str(count), "-i", str(interval), "b")
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return [float(time) for time in re.findall(r"time=([\d.]+)", output)]


def received(*flags: str) -> Any:
    """What iperf3's server says of three seconds."""
    server = on("b", "iperf3", "--server", "--one-off", "--forceflush")
    with subprocess.Popen(server, stdout=subprocess.PIPE, text=True) as listener:
        assert listener.stdout is not None
        listener.stdout.readline()
        client = on("a", "iperf3", "--client", "b", "--time", "3", "--json", *flags)
        result = json.loads(subprocess.run(client, capture_output=True).stdout)
        listener.terminate()
    return result["end"]["sum_received"]


def measure_delay(report: Report) -> None:
    for delay in (1, 10, 40):
        impair(delay=f"{delay}ms")
        excess = statistics.median(round_trips(40, 0.05)) - 2 * delay
        report.line(f"round trip beyond twice {delay} ms", f"{excess:.2g} ms")
    impair(delay="10ms", jitter="5ms")
    times = round_trips(200, 0.025)
    # Each way is uniform over 10 ms, so the sum has a deviation of 10 / sqrt(6).
    report.line("round trip at 10 ms with 5 ms of jitter", spread(times, "ms"))
    report.line("its standard deviation, ideally 4.08 ms", f"{statistics.stdev(times):.3g} ms")


def measure_loss(report: Report) -> None:
    for loss in (1, 10):
        impair(loss=f"{loss}%")
        command = on("a", "ping", "-q", "-c", "5000", "-i", "0.001", "-W", "0.1", "b")
        output = subprocess.run(command, capture_output=True, text=True).stdout
        answered = int(output.split(" received")[0].split()[-1]) / 5000
        report.line(f"loss each way at {loss}%", f"{100 * (1 - answered**0.5):.3g}%")


def measure_rate(report: Report) -> None:
    for mbit in (1, 10, 100, 1000):
        impair(rate=f"{mbit}mbit")
        goodput = received()["bits_per_second"] / 1e6
        ideal = mbit * 1448 / 1514  # the payload of a full frame
        report.line(f"TCP at {mbit} Mbit/s, against the ideal", f"{goodput / ideal:.3g}")


def measure_speed(report: Report) -> None:
    speeds: dict[str, list[float]] = {"1us": [], "0": []}
    for _ in range(3):
        for delay, results in speeds.items():
            impair(delay=delay)
            results.append(received()["bits_per_second"] / 1e9)
    report.line("TCP through the relays, with no rate", spread(speeds["1us"], "Gbit/s"))
    report.line("TCP once they are gone", spread(speeds["0"], "Gbit/s"))


def run(report: Report) -> None:
    with running_lab(text=LAB):
        for measure in (measure_delay, measure_loss, measure_rate, measure_speed):
            measure(report)
