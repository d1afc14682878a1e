"""node and net2lnx, as processes on loopback."""

import os
import pty
import select
import shutil
import struct
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from harness import (
    NOBODY,
    PROGRAMS,
    ROOT,
    VNET,
    drops,
    on,
    path,
    run,
    tshark,
    udp_socket,
    vnet,
    wait_for,
)

LOOP = ROOT / "examples/loop.net"
REQUEST = "45000018 00000000 10c828cb c0a80002 c0a80001 00010000"
RESPONSE = "45000030 00000000 10c828b3 c0a80002 c0a80001 00020002"
RESPONSE += "00000000 c0a80002 ffffffff 00000000 c0a80003 ffffffff"
HELLO = "45000019 00000000 10002992 c0a80002 c0a80001 68656c6c 6f"
MIDDLE = "localhost 5001\nlocalhost 5000 192.168.0.2 192.168.0.1\n"
MIDDLE += "localhost 5002 192.168.0.3 192.168.0.4\n"


class Console:
    def __init__(self, net, name, *flags, text=None, program=(PROGRAMS / "node",)):
        file = net.lab_file(text, f"{name}.lnx") if text else net.directory / f"{name}.lnx"
        self.process = net.start(*program, file, *flags, ready="0: ", stdin=subprocess.PIPE)
        net.nodes.append(self.process)

    def type(self, line):
        self.process.stdin.write(f"{line}\n".encode())
        self.process.stdin.flush()

    def ask(self, line):
        """What it prints for one command. An error from a second one marks the end."""
        start = len(self.process.output())
        self.type(f"{line}\nsend")
        wait_for(lambda: self.process.output()[start:].endswith("PROTOCOL TEXT\n"), timeout=15)
        return self.process.output()[start:].splitlines()[:-1]


def trace(*octets):
    hops = [f"{number} 192.168.0.{octet}" for number, octet in enumerate(octets, 1)]
    return ["Traceroute from 192.168.0.1 to 192.168.0.14", *hops]


@pytest.mark.long
def test_the_loop_is_traced_times_out_and_heals(net):
    run(PROGRAMS / "net2lnx", LOOP, cwd=net.directory)
    finish = net.capture(None, "lo")
    nodes = {file.stem: Console(net, file.stem) for file in sorted(net.directory.glob("*.lnx"))}
    src, short = nodes["src"], nodes["short"]
    wait_for(
        lambda: "4\t192.168.0.14/32\t192.168.0.1" in src.ask("lr") and len(src.ask("routes")) == 15
    )
    direct = [*trace(1, 2, 4, 6, 14), "Traceroute finished in 5 hops"]
    assert src.ask("traceroute 192.168.0.14") == direct
    assert src.ask("traceroute 10.9.9.9") == ["Traceroute unable to reach vip"]
    assert path("src", "dst") == ["srcR", "short", "dstR", "dst"]

    assert short.ask("down 0") == ["interface 0 is now disabled"]
    assert short.ask("li") == ["id\trem\t\tloc", "1\t192.168.0.6\t192.168.0.5"]
    short.ask("down 1")
    began = time.monotonic()
    assert src.ask("traceroute 192.168.0.14") == [*trace(1, 2), "Traceroute timed out"]
    assert time.monotonic() - began >= 12
    wait_for(lambda: "5\t192.168.0.14/32\t192.168.0.1" in src.ask("lr"))
    wait_for(lambda: "5\t192.168.0.1/32\t192.168.0.14" in nodes["dst"].ask("lr"))
    assert src.ask("traceroute 192.168.0.14") == [
        *trace(1, 2, 8, 10, 12, 14),
        "Traceroute finished in 6 hops",
    ]

    assert short.ask("up 0\nup 1") == ["interface 0 is now enabled", "interface 1 is now enabled"]
    wait_for(lambda: src.ask("traceroute 192.168.0.14") == direct)
    capture = finish()
    assert tshark(capture, "brown_rip.cost == 16") and tshark(capture, "udp && icmp.type == 11")
    assert tshark(capture, "!icmp && (_ws.malformed || brown_rip.malformed || !brown_rip)") == []


def test_seven_nodes_aggregate_as_in_the_report(net):
    links = [
        ("A", 0, "E", 4),
        ("B", 1, "E", 5),
        ("C", 2, "E", 6),
        ("D", 3, "E", 7),
        ("E", 8, "F", 9),
        ("F", 10, "G", 11),
    ]
    links += [(b, y, a, x) for a, x, b, y in links]
    nodes = {}
    for name in "ABCDEFG":
        rows = [
            f"localhost {5000 + ord(b)} 192.168.0.{x} 192.168.0.{y}"
            for a, x, b, y in links
            if a == name
        ]
        nodes[name] = Console(
            net, name, "-agg", text="\n".join([f"localhost {5000 + ord(name)}", *rows])
        )
    rows = [(3, "0/30"), (2, "4/30"), (2, "8/32"), (1, "9/32"), (1, "10/32"), (0, "11/32")]
    table = ["cost\tdst\t\tloc", *(f"{cost}\t192.168.0.{end}\t192.168.0.11" for cost, end in rows)]
    wait_for(lambda: nodes["G"].ask("lr") == table)
    nodes["D"].type("q")
    assert nodes["D"].process.wait(timeout=10) == 0
    wait_for(lambda: "3\t192.168.0.0/31\t192.168.0.11" in nodes["G"].ask("lr"))


def test_its_datagrams_are_those_of_the_course_and_bad_ones_are_counted(net):
    with udp_socket(5000) as peer, udp_socket() as stranger:
        node = Console(net, "B", text=MIDDLE, program=(VNET, "node"))
        assert node.process.output() == "0: 192.168.0.2\n1: 192.168.0.3\n"
        assert [peer.recv(2000), peer.recv(2000)] == [
            bytes.fromhex(REQUEST),
            bytes.fromhex(RESPONSE),
        ]
        teach = "45000024 00000000 10c828bf c0a80001 c0a80002 00020001 00000000 c0a80001 00000000"
        for datagram in ("", "45", HELLO.replace("2992", "2993"), teach):
            peer.sendto(bytes.fromhex(datagram), ("127.0.0.1", 5001))
        stranger.sendto(bytes.fromhex(HELLO), ("127.0.0.1", 5001))
        wait_for(lambda: drops("B")["udp_link_stranger"] == 1)
        assert (drops("B")["ip_malformed"], drops("B")["ip_bad_checksum"]) == (2, 1)
        assert any(line.startswith("udp_link_stranger") for line in node.ask("show counters"))

        node.type("send 192.168.0.1 0 hello\r\nsend 192.168.0.1 0 " + "x" * 5000)
        wait_for(lambda: peer.recv(9000) == bytes.fromhex(HELLO))
        assert len(peer.recv(9000)) == 5020


def test_hosts_and_routers_of_the_second_generation_exchange_text(net):
    shutil.copy(ROOT / "examples/subnets.lnx", net.directory)
    Console(net, "subnets")
    host = Console(
        net,
        "h",
        text="interface if0 10.0.0.3/24 127.0.0.1:5002\n"
        "neighbor 10.0.0.1 at 127.0.0.1:5000 via if0\nroute 0.0.0.0/0 via 10.0.0.1",
    )
    far = Console(
        net,
        "r",
        text="interface a 10.7.0.1/24 127.0.0.1:5009\ninterface b 10.1.0.2/24 127.0.0.1:5004\n"
        "neighbor 10.1.0.1 at 127.0.0.1:5003 via b\nrouting rip\nrip advertise-to 10.1.0.1",
    )
    wait_for(lambda: "1\t10.0.0.0/24\t10.1.0.2" in far.ask("lr"))
    wait_for(lambda: host.ask("traceroute 10.7.0.1")[-1] == "Traceroute finished in 3 hops")
    host.type('send 10.7.0.1 0 -a  "b" \x1b[2J')
    wait_for(lambda: far.process.output().endswith("-----\n"))
    assert far.process.output().splitlines()[-8:] == [
        "---Node received packet!---",
        "        arrived link   : 1",
        "        source IP      : 10.0.0.3",
        "        destination IP : 10.7.0.1",
        "        protocol       : 0",
        "        payload length : 12",
        '        payload        : -a  "b" \\x1b[2J',
        "---------------------------",
    ]
    host.ask(f"lr {net.directory}/table")
    assert (net.directory / "table").read_text().splitlines() == host.ask("lr")


def test_a_trace_goes_past_a_silent_router_and_why_sends_it_nothing(net):
    """The test plays the middle node, which forwards but knows no ICMP, as the course's do."""
    ports = {1: 5000, 4: 5002}
    addressed_to_it, has_ended = [], threading.Event()

    def with_checksum(packet):
        packet[10:12] = bytes(2)
        packet[10:12] = struct.pack("!H", -sum(struct.unpack("!10H", packet[:20])) % 0xFFFF)
        return packet

    def route(middle):
        while not has_ended.is_set():
            if not select.select([middle], [], [], 0.1)[0]:
                continue
            packet = bytearray(middle.recv(2000))
            ttl, protocol, source, destination = packet[8], packet[9], packet[15], packet[19]
            if protocol == 200:
                update = bytearray.fromhex(
                    f"45000024 00000000 10c80000 c0a800{destination:02x} c0a800{source:02x}"
                    f"00020001 00000001 c0a800{5 - source:02x} ffffffff"
                )
                middle.sendto(with_checksum(update), ("127.0.0.1", ports[source]))
            elif destination not in ports:
                addressed_to_it.append(packet)
            elif ttl > 1:
                packet[8] -= 1
                middle.sendto(with_checksum(packet), ("127.0.0.1", ports[destination]))

    with udp_socket(5001) as middle, ThreadPoolExecutor() as pool:
        routing = pool.submit(route, middle)
        try:
            a = Console(net, "A", text="localhost 5000\nlocalhost 5001 192.168.0.1 192.168.0.2")
            c = Console(net, "C", text="localhost 5002\nlocalhost 5001 192.168.0.4 192.168.0.3")
            wait_for(lambda: len(a.ask("lr")) == len(c.ask("lr")) == 3)
            assert a.ask("traceroute 192.168.0.4")[1:] == [
                "1 192.168.0.1",
                "2 *",
                "3 192.168.0.4",
                "Traceroute finished in 3 hops",
            ]
            assert path("A", "C") == [None, "C"]
            assert vnet("why", "A", "C", status=1)["there"]["outcome"] == "unknown"
        finally:
            has_ended.set()
        routing.result()
    assert addressed_to_it == []


def test_parallel_links_are_told_apart(net):
    run(
        PROGRAMS / "net2lnx",
        "-",
        input="node A localhost node B localhost A <-> B A <-> B",
        cwd=net.directory,
    )
    a, b = Console(net, "A"), Console(net, "B")
    wait_for(lambda: len(a.ask("lr")) == 5)
    a.ask("down 0")
    b.ask("down 0")
    wait_for(lambda: a.ask("traceroute 192.168.0.4")[-1] == "Traceroute finished in 2 hops")


def test_an_ordinary_user_gets_a_prompt_and_mistakes_are_explained(net):
    folder = "/run/virtual-ip"
    os.makedirs(folder, exist_ok=True)
    shutil.copy(PROGRAMS / "node", folder)
    shutil.copy(net.lab_file(MIDDLE, "B.lnx"), folder)
    ours, theirs = pty.openpty()
    command = [*NOBODY, "env", "VNET_RUNTIME_DIR=/nowhere", f"{folder}/node", f"{folder}/B.lnx"]
    node = net.spawn(*command, stdin=theirs, stdout=theirs)
    seen = b""
    while not seen.endswith(b"> "):
        seen += os.read(ours, 100)
    assert (
        "B.lnx:1: cannot listen on UDP 127.0.0.1:5001"
        in run(PROGRAMS / "node", f"{folder}/B.lnx", status=2).stderr
    )
    os.write(ours, b"down 2\nsend 1.2.3 0 x\nsend 10.0.0.1 0 x\nbogus\nquit\n")
    assert node.wait(timeout=10) == 0
    for text in ("there is no interface", "VIP: ", "not sent: no route", "unknown command"):
        assert text in node.output()


@pytest.mark.parametrize("text", ["node A x\nnode B x\nA <-> C", "node A x\nnode folder x"])
def test_net2lnx_writes_all_or_nothing(net, text):
    (net.directory / "folder.lnx").mkdir()
    run(PROGRAMS / "net2lnx", "-", input=text, cwd=net.directory, status=2)
    assert os.listdir(net.directory) == ["folder.lnx"]


def test_a_net_file_is_a_lab(net):
    assert len(vnet("check", LOOP)["nodes"]) == 7 and vnet("run", LOOP, "--sim")["settled"]
    assert vnet("up", LOOP)["settled"]
    assert path("src", "dst") == ["srcR", "short", "dstR", "dst"]
    vnet("link", "down", "short", "dstR")
    wait_for(lambda: path("src", "dst") == ["srcR", "long1", "long2", "dstR", "dst"])
    run(*on("src", "ping", "-c", "1", "192.168.0.14"))
