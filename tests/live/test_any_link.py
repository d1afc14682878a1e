"""Stubs, hubs, chosen names and MACs, and impairment between nodes of the kernel's stack."""

import json
import os
import re
import signal
import sys

import pytest
from harness import (
    NOBODY,
    VNET,
    kinds,
    links,
    on,
    public_copy_of_vnet,
    routes,
    run,
    student_home,
    tshark,
    vnet,
    wait_for,
)
from test_lab_faults import answered, link
from test_lab_programs import iperf

HOSTS = 'defaults.kind = "host"\n'


def devices(node):
    listed = json.loads(run(*on(node, "ip", "-j", "-s", "-s", "link")).stdout)
    return {device["ifname"]: device for device in listed}


PINGS = 12  # so that some come after ARP, and after a stall of a busy machine


def round_trip(source, destination):
    return vnet("ping", source, destination, "-c", PINGS, "-i", "50ms")["rtt_ms"]["min"]


def relays():
    lines = run("ps", "-e", "-o", "pid=,args=").stdout.splitlines()
    return [int(line.split()[0]) for line in lines if " vnet relay " in line]


def captured(net, words, action):
    """The file of `vnet capture WORDS` while the action ran."""
    file = net.directory / f"{len(net.processes)}.pcap"
    capture = net.start(VNET, "capture", *words.split(), "-w", file, ready="Capturing")
    return lambda: (action(), capture.end(signal.SIGINT), file)[-1]


@pytest.mark.parametrize("kind", ["vnet", "bird", "frr"])
def test_a_stub_with_a_chosen_name_is_announced_while_it_is_up(net, kind):
    net.up(
        kinds(r=kind)
        + """links = [
            { between = ["a", "r"], devices.r = "wan-0.x", macs.r = "00:00:5e:00:53:01" },
            { between = ["r"], devices.r = "lan_1" }]"""
    )
    assert devices("r")["lan_1"]["operstate"] == "UP"
    assert answered("a", "10.100.2.1")
    assert vnet("show", "neighbors", "a")["neighbors"][0]["mac"] == "00:00:5e:00:53:01"

    file = captured(net, "r", lambda: answered("r", "10.100.2.9"))()
    assert tshark(file, "arp.dst.proto_ipv4 == 10.100.2.9")
    assert vnet("link", "set", "r", "--mtu", "1400", "--delay", "1ms")["between"] == ["r"]
    assert devices("r")["lan_1"]["mtu"] == 1400

    vnet("link", "down", "r", "lan_1")
    wait_for(lambda: "10.100.2.0/24" not in routes("a"))
    vnet("link", "up", "r")
    wait_for(lambda: "10.100.2.0/24" in routes("a"))


SEND_TO_EACH_LINK_LOCAL_GROUP = """
import socket
sender = socket.socket(socket.AF_PACKET, socket.SOCK_RAW)
for last in range(16):
    frame = bytes([1, 0x80, 0xC2, 0, 0, last, 2, 0, 0, 0, 0, 9, 0x88, 0xB5]) + bytes(46)
    sender.sendto(frame, ("eth0", 0))
"""


@pytest.mark.parametrize("hub, pings, groups", [("true", 2 * PINGS, 15), ("false", 0, 1)])
def test_only_a_hub_floods_every_frame(net, hub, pings, groups):
    def send():
        run(*on("a", sys.executable, "-c", SEND_TO_EACH_LINK_LOCAL_GROUP))
        round_trip("a", "b")

    net.up(HOSTS + f'links = [{{ between = ["a", "b", "c"], hub = {hub} }}]')
    file = captured(net, "c", send)()
    assert len(tshark(file, "icmp")) == pings
    assert len(tshark(file, "eth.type == 0x88b5")) == groups


@pytest.mark.parametrize(
    "lab",
    [
        HOSTS + links("a-b"),
        kinds(a="host") + links("a-b"),
        kinds(a="host", b="bird") + links("a-b-c"),
    ],
)
def test_delay_comes_and_goes_in_each_direction_and_nothing_flaps(net, lab):
    def configuration():
        own = devices("a")["eth0"]
        changes = own["stats64"]["tx"]["carrier_changes"]
        return own["ifindex"], changes, run(*on("a", "ip", "route", "show", "table", "all")).stdout

    net.up(lab)
    before = configuration()
    vnet("link", "set", "a", "b", "--delay", "50ms")
    assert 100 <= round_trip("a", "b") < 150
    vnet("link", "set", "a", "b", "--one-way", "--delay", "150ms")
    assert 200 <= round_trip("b", "a") < 250
    assert re.search(r"from a +150ms", run(VNET, "ls").stdout)
    assert configuration() == before
    assert [row["name"] for row in vnet("show", "interfaces", "a")["interfaces"]] == ["eth0"]

    vnet("link", "set", "a", "b", "--delay", "0")
    assert round_trip("a", "b") < 50
    assert configuration() == before and not any("relay" in name for name in devices("a"))
    wait_for(lambda: relays() == [])


def test_loss_in_one_direction_lets_the_other_pass(net):
    net.up(HOSTS + links("a-b"))
    assert answered("a", "b")
    vnet("link", "set", "b", "a", "--one-way", "--loss", "100%")
    file = captured(net, "b", lambda: answered("a", "b"))()
    assert tshark(file, "icmp", "icmp.type") == [["8"]]
    assert "loses every frame from b" in run(VNET, "why", "a", "b", status=None).stdout
    vnet("link", "set", "a", "b", "--loss", "0")
    wait_for(lambda: "from eth0: link_loss" in run(VNET, "logs", "b", status=None).stdout)


def test_captures_see_each_frame_once_and_the_relay_adds_none(net):
    net.up(HOSTS + 'links = [{ between = ["a", "b"], delay = "5ms" }]')
    ping_both_ways = captured(net, "a", captured(net, "b", lambda: round_trip("a", "b")))
    run(*on("a", "nft", "flush", "ruleset"))
    for setting in ("all.forwarding=1", "all.disable_ipv6=0", "eth0.disable_ipv6=1"):
        run(*on("a", "sysctl", f"net.ipv6.conf.{setting}"))
    ping_both_ways()
    assert round_trip("a", "b") >= 10
    files = list(net.directory.glob("*.pcap"))
    assert len(files) == 2
    for file in files:
        assert len(tshark(file, "icmp")) == 2 * PINGS
        assert tshark(file, "!icmp && !arp && !(eth.src == 02:00:0a:64:01:01 && ipv6)") == []
    assert "vnet-relay" not in run(*on("a", "ip", "-6", "address")).stdout


@pytest.mark.heavy
def test_rate_by_direction_beside_the_nodes_own_bridge_and_qdisc(net):
    def mbit(client, server):
        return iperf(net, client, server, "--time", "1")["sum_received"]["bits_per_second"] / 1e6

    net.up(HOSTS + 'links = [{ between = ["a", "b"], rate = { a = "10mbit", b = "40mbit" } }]')
    bridge = """link add br0 up type bridge
        address flush dev eth0
        link set eth0 master br0
        address add 10.100.1.1/24 dev br0"""
    run(*on("a", "ip", "-batch", "-"), input=bridge)
    assert 5 < mbit("a", "b") < 10
    assert 15 < mbit("b", "a") < 40
    run(*on("b", *"tc qdisc add dev eth0 root tbf rate 4mbit burst 5kb latency 50ms".split()))
    assert 1 < mbit("b", "a") < 4.2


@pytest.mark.parametrize("fault, cure", [("down", "up"), ("cut", "heal")])
def test_an_impaired_link_can_be_broken_and_mended(net, fault, cure):
    net.up(HOSTS + 'links = [{ between = ["a", "b"], delay = "10ms" }]')
    vnet("link", fault, "a", "b")
    assert not answered("a", "b") and not answered("b", "a")
    vnet("link", "set", "a", "b", "--delay", "20ms")
    vnet("link", cure, "a", "b")
    wait_for(lambda: answered("a", "b"))
    assert round_trip("a", "b") >= 40


def test_an_impaired_link_that_a_program_switches_back_on_carries_frames(net):
    net.up(HOSTS + 'links = [{ between = ["a", "b"], delay = "10ms" }]')
    vnet("link", "down", "a", "b")
    run(*on("a", "ip", "link", "set", "eth0", "up"))
    wait_for(lambda: answered("a", "b"))
    assert round_trip("a", "b") >= 20


def test_a_relay_that_dies_leaves_a_working_link_that_is_reported_as_it_is(net):
    net.up(HOSTS + 'links = [{ between = ["a", "b"], delay = "50ms" }]')
    os.kill(relays()[0], signal.SIGKILL)
    wait_for(lambda: link()["one_way"])
    assert 50 <= round_trip("a", "b") < 100
    assert vnet("link", "set", "a", "b", "--delay", "50ms")["one_way"] == []
    assert round_trip("a", "b") >= 100


def test_an_ordinary_user_has_all_of_it(net):
    home = student_home("links")
    (home / "lab.toml").write_text(
        HOSTS
        + """links = [{ between = ["a", "b"], delay.a = "30ms" },
                      { between = ["a", "b", "c"], hub = true }, { between = ["c"] }]"""
    )
    program = [*NOBODY, "env", f"XDG_RUNTIME_DIR={home}", public_copy_of_vnet()]

    def user(*words):
        return json.loads(run(*program, *words, "--json", cwd=home).stdout)

    try:
        user("up", "lab.toml")
        assert user("ping", "a", "10.100.1.2", "-c", "1")["rtt_ms"]["min"] >= 30
        user("link", "set", "c", "a", "--delay", "20ms")
        assert user("ping", "c", "10.100.2.2", "-c", "1")["rtt_ms"]["min"] >= 40
        assert user("link", "down", "c")["state"] == "down"
    finally:
        run(*program, "down", "--all")
    assert relays() == []
