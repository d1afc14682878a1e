"""Ordinary programs on the vnet stack, and the kinds of node."""

import hashlib
import json
import os
import signal

import pytest
from harness import VNET, kinds, links, on, path, routes, run, vnet, wait_for

WEB_SERVER = ["/usr/bin/python3", "-u", "-m", "http.server"]


def iperf(net, client, server, *flags):
    listener = net.start(
        *on(server, "iperf3", "-s", "--one-off", "--forceflush"), ready="listening"
    )
    report = run(*on(client, "iperf3", "-c", server, "--json", *flags)).stdout
    listener.wait(timeout=10)
    return json.loads(report)["end"]


def forwarded(node):
    return vnet("show", "counters", node)["ip"]["forwarded"]


def download_while(net, client, server, fault):
    content = os.urandom(100_000_000)
    (net.directory / "big").write_bytes(content)
    copy = net.directory / "copy"
    net.start(*on(server, *WEB_SERVER), cwd=net.directory, ready="Serving")
    curl = net.spawn(*on(client, "curl", "-sS", "-o", copy, f"http://{server}:8000/big"))
    wait_for(lambda: copy.exists() and copy.stat().st_size > 10_000_000)
    vnet(*fault)
    assert copy.stat().st_size < 90_000_000
    assert curl.wait(timeout=60) == 0, curl.output()
    assert hashlib.sha256(copy.read_bytes()).digest() == hashlib.sha256(content).digest()
    copy.unlink()
    (net.directory / "big").unlink()


@pytest.mark.heavy
def test_100_mb_cross_four_routers_while_a_link_on_their_path_goes_down(net):
    net.up(links("c-r1 r1-r2 r2-r3 r3-r4 r4-s r2-x x-r3"))
    vnet("link", "set", "r4", "s", "--rate", "500mbit")
    assert path("c", "s") == ["r1", "r2", "r3", "r4", "s"]
    download_while(net, "c", "s", ["link", "down", "r2", "r3"])
    assert forwarded("x") > 1000


@pytest.mark.heavy
def test_a_connection_outlives_the_link_that_has_its_addresses(net):
    net.up(links("a-b a-c c-b"))
    vnet("link", "set", "a", "b", "--rate", "500mbit")
    download_while(net, "a", "b", ["link", "down", "a", "b"])
    assert forwarded("c") > 1000


def test_tcp_udp_and_icmp_of_programs_go_through_the_stack(net):
    net.up(links("a-r r-b"))
    assert iperf(net, "a", "b", "--bytes", "20M")["sum_received"]["bytes"] > 10_000_000
    udp = iperf(net, "a", "b", "--udp", "--length", "5000", "--bytes", "50K")["sum"]
    assert udp["packets"] > 5 and udp["lost_packets"] == 0
    assert forwarded("r") > 7_000
    assert "ttl=63" in run(*on("a", "ping", "-c", "1", "-s", "9000", "b")).stdout
    trace = run(*on("a", "traceroute", "b")).stdout
    assert " 1  r (10.100.1.2)" in trace and " 2  b (10.100.2.2)" in trace


def test_programs_hear_of_errors_at_once(net):
    net.up(links("a-r r-b"))
    assert "Net Unreachable" in run(*on("a", "ping", "-c", "1", "10.9.9.9"), status=1).stdout
    run(*on("a", "curl", "-sS", "http://b:1/"), status=7, timeout=3)
    run(*on("a", "curl", "-sS", "http://nowhere.invalid/"), status=6, timeout=3)


def test_tcp_finds_a_smaller_mtu_on_its_path(net):
    net.up(links("a-r r-s s-b"))
    vnet("link", "set", "r", "s", "--mtu", "701")
    assert iperf(net, "a", "b", "--bytes", "5M")["sum_received"]["bytes"] > 1_000_000
    assert "mtu 701" in run(*on("a", "ip", "route", "get", "10.100.3.2")).stdout


def test_exec_passes_on_words_input_status_and_signals(net):
    net.up(links("a-b"))
    words = ["--json", "$HOME; `id`", "[a,b]", "", "--lab", "--"]
    assert run(*on("a", "printf", r"%s\n", *words)).stdout.splitlines() == words
    assert run(*on("B", "hostname")).stdout == "b\n"
    assert run(*on("a"), input="ls /sys/class/net; exit 7", status=7).stdout.split() == [
        "eth0",
        "lo",
        "vnet0",
    ]
    assert "cannot run" in run(*on("a", "no-such-program"), status=127).stderr
    program = net.start(
        *on("a", "sh", "-c", "trap 'exit 9' TERM; echo ready; sleep 99 & wait"), ready="ready"
    )
    assert program.end(signal.SIGTERM) == 9


def test_all_four_kinds_work_together_and_on_one_lan(net):
    net.up(
        links("h1-v v-b b-f f-h2 h3-v-b-f")
        + kinds(h1="host", h2="host", h3="host", b="bird", f="frr")
    )
    assert vnet("pingall")["received"] == 30
    assert routes("v")["10.100.4.0/24"]["source"] == "rip"
    assert routes("b")["10.100.1.0/24"]["source"] == "bird"
    assert routes("f")["10.100.1.0/24"]["source"] == "frr"
    assert routes("h1")["0.0.0.0/0"]["gateway"] == "10.100.1.2"
    assert "10.100.1.0/24" in run(*on("b", "birdc", "show", "route")).stdout
    assert "10.100.1.0/24" in run(*on("f", "vtysh", "-c", "show ip rip")).stdout
    assert iperf(net, "h1", "h2", "--bytes", "5M")["sum_received"]["bytes"] > 1_000_000

    vnet("send", "h1", "v", "0", "from the kernel")
    assert (
        wait_for(lambda: vnet("show", "received", "v")["datagrams"])[0]["text"] == "from the kernel"
    )
    assert "kind host" in run(VNET, "show", "counters", "h1", status=2).stderr


def test_a_node_started_by_hand_carries_programs_with_tun(net):
    net.make("3\n1 2 10.100.1\n2 3 10.100.2\n")
    before = run("ip", "-n", "ns1", "route").stdout
    nodes = [net.node(name, "--tun") for name in ("ns1", "ns2", "ns3")]
    wait_for(lambda: len(routes("ns1")) == len(routes("ns3")) == 2)
    for destination in ("10.100.1.2", "10.100.2.2"):
        run("ip", "netns", "exec", "ns1", "ping", "-c", "1", destination)
    nodes[0].end(signal.SIGKILL)
    assert run("ip", "-n", "ns1", "route").stdout == before
