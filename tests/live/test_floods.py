"""A node that cannot keep up with a flood still hears its neighbour."""

import os
import signal
import time

import pytest
from harness import drops, kinds, links, on, pid_of, routes, vnet, wait_for

# Sends for three seconds, on the LAN that r shares with its neighbour n.
FLOOD = r"""
import os, socket, struct, sys, time
def datagram(protocol, payload, fragment=0, ident=0):
    fields = 0x45, 0, 20 + len(payload), ident, fragment, 9, protocol, 0, us, r
    header = struct.pack("!BBHHHBBH4s4s", *fields)
    total = sum(struct.unpack("!10H", header))
    total = (total & 0xFFFF) + (total >> 16)
    checksum = struct.pack("!H", ~(total + (total >> 16)) & 0xFFFF)
    return b"\x08\0" + header[:10] + checksum + header[12:] + payload
def routes(i):
    hosts = [0x30000000 + 70 * i + k for k in range(70)]
    entries = b"".join(struct.pack("!HHIIII", 2, 0, host, 2**32 - 1, 0, 14) for host in hosts)
    return datagram(17, struct.pack("!4H", 520, 520, 1412, 0) + b"\2\2\0\0" + entries)
us, r = bytes([10, 0, 0, 1]), bytes([10, 0, 0, 2])
make = {
    "arp": lambda i: b"\x08\x06\0\1\x08\0\6\4\0\1\2\0\0\0\0\x09"
    + struct.pack("!I6x", 0x0A001000 + i) + r,
    "fragments": lambda i: datagram(17, bytes(8), 0x2000 | 8000, i),
    "routes": routes,
    "mixnet": lambda i: datagram(253, struct.pack("<HH8xHH", 1216, 2, i, 300) + bytes(1200)),
}[sys.argv[1]]
frames = [b"\2\0" + r + b"\2\0" + us + make(i) for i in range(4000)]
link = socket.socket(socket.AF_PACKET, socket.SOCK_RAW)
link.bind(("eth0", 0))
print("flooding", flush=True)
end = time.monotonic() + 3
while time.monotonic() < end:
    for frame in frames:
        link.send(frame)
"""
LAB = (
    'links = [{ between = ["x", "r", "n"], subnet = "10.0.0.0/16" }, { between = ["n", "far"] }]\n'
    "nodes.r.mixnet = true\n" + kinds(x="host", far="host")
)


def bfd_changes(node):
    return [line for line in vnet("logs", node)["lines"] if "BFD with" in line]


@pytest.mark.heavy
@pytest.mark.parametrize(
    "kind, bound",
    [
        ("arp", "arp_evicted"),
        ("fragments", "reassembly_full"),
        ("routes", "rip_table_full"),
        ("mixnet", "mix_not_neighbor"),
    ],
)
def test_a_flood_is_counted_and_starves_neither_rip_nor_bfd(net, each_driver, kind, bound):
    net.up(LAB)
    router = pid_of("r")

    def start_flood():
        return net.start(*on("x", "/usr/bin/python3", "-c", FLOOD, kind), ready="flooding")

    def hold_back_during(flood):
        """For half of the time, so that r is slower than the flood on any machine."""
        while flood.poll() is None:
            for change in (signal.SIGSTOP, signal.SIGCONT):
                os.kill(router, change)
                time.sleep(0.05)
        assert flood.returncode == 0, flood.output()

    flood = start_flood()
    vnet("link", "down", "n", "far")
    hold_back_during(flood)
    assert vnet("why", "r", "10.100.2.2", status=1)["there"]["hops"] == []
    # A slow build needs longer to fill its table.
    for _ in range(10):
        if drops("r")[bound] == 0:
            hold_back_during(start_flood())
    assert drops("r")["receive_overflow"] > 0 and drops("r")[bound] > 0
    assert len(bfd_changes("n")) == 1


def test_a_lab_that_was_frozen_as_a_whole_comes_back(net):
    net.up(links("a-b b-c"))
    nodes = [pid_of(name) for name in "abc"]
    for change, pause in ((signal.SIGSTOP, 1.5), (signal.SIGCONT, 0.2)):
        for node in nodes:
            os.kill(node, change)
        time.sleep(pause)
    wait_for(lambda: set(routes("a")) == set(routes("c")) == {"10.100.1.0/24", "10.100.2.0/24"})
