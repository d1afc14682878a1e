"""Starting a lab of FRR routers, beside FRR's own init script in bare namespaces."""

import json
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

from measure import Report, links, spread, vnet, wait_for, wait_until_idle

ROUTERS = 20
ROUNDS = 3


def config_of(number: int) -> str:
    text = "".join(
        f"interface eth{device}\n ip ospf area 0\n ip ospf network point-to-point\n"
        " ip ospf hello-interval 1\n"
        for device in (0, 1)
    )
    return text + f"router ospf\nrouter bgp {65001 + number}\n"


def lab_text() -> str:
    ring = " ".join(f"r{n}-r{(n + 1) % ROUTERS}" for n in range(ROUTERS))
    configs = [f"nodes.r{n}.config = {json.dumps(config_of(n))}" for n in range(ROUTERS)]
    return "\n".join([links(ring), 'defaults = { kind = "frr", routing = "static" }', *configs])


def with_vnet(folder: Path) -> float:
    """Until every daemon has taken its configuration. OSPF must then make the ring work."""
    (folder / "frr.toml").write_text(lab_text())
    began = time.monotonic()
    vnet("up", str(folder / "frr.toml"))
    seconds = time.monotonic() - began
    try:
        if not wait_for(lambda: len(vnet("show", "routes", "r0")["routes"]) == ROUTERS, 60):
            raise RuntimeError("OSPF did not find every link of the ring")
    finally:
        vnet("down")
    return seconds


# Each router gets the folders that the script writes in. Its daemons end with its namespaces.
BY_HAND = """
for folder in /run /var/tmp /var/log /etc/frr; do mount -t tmpfs tmpfs $folder; done
printf 'ospfd=yes\\nbgpd=yes\\nvtysh_enable=yes\\nMAX_FDS=1024\\n' >/etc/frr/daemons
printf %s "$1" >/etc/frr/frr.conf; touch /etc/frr/vtysh.conf
/usr/lib/frr/frrinit.sh start && vtysh -c 'show running-config' | grep -q 'router bgp'
"""


def with_init_script() -> float:
    began = time.monotonic()
    command = ["unshare", "--net", "--mount", "--pid", "--fork", "--mount-proc", "sh", "-ec"]
    routers = [
        subprocess.Popen(
            [*command, BY_HAND, "sh", config_of(number)],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        for number in range(ROUTERS)
    ]
    if any([router.wait(timeout=120) for router in routers]):
        raise RuntimeError("FRR's init script failed")
    return time.monotonic() - began


def run(report: Report) -> None:
    ours, theirs = [], []
    with tempfile.TemporaryDirectory() as folder:
        for _ in range(ROUNDS):
            wait_until_idle()
            ours.append(with_vnet(Path(folder)))
            wait_until_idle()
            theirs.append(with_init_script())
    report.line(f"{ROUTERS} routers up, vnet", spread(ours, "s"))
    report.line(f"{ROUTERS} routers up, frrinit.sh", spread(theirs, "s"))
    report.at_most(f"{ROUTERS} routers up, slowest", max(ours), 5, " s")
    ratio = statistics.median(ours) / statistics.median(theirs)
    report.at_most(f"{ROUTERS} routers up, ratio", ratio, 1)
