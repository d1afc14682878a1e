"""link down, cut and set, stop and start, and what `why` says of each."""

import os
import signal

import pytest
from harness import VNET, drops, kinds, links, on, path, pid_of, run, vnet, wait_for
from test_lab_programs import iperf


def answered(source, destination, *flags):
    return (
        vnet("ping", source, destination, "-c", "1", "-W", "200ms", *flags, status=None)["received"]
        == 1
    )


def carrier(node):
    return vnet("show", "interfaces", node)["interfaces"][0]["up"]


def death(source, destination):
    there = vnet("why", source, destination, status=1)["there"]
    return there["at"], there["cause"]


@pytest.mark.parametrize("ends", [("vnet", "vnet"), ("host", "vnet"), ("host", "bird")])
def test_down_takes_the_carrier_and_cut_does_not(net, ends):
    net.up(links("a-b b-c") + kinds(a=ends[0], b=ends[1]))
    vnet("link", "down", "a", "b")
    wait_for(lambda: not carrier("a") and not carrier("b"))
    assert death("a", "b") == ("a", "carrier_down")
    vnet("link", "up", "b", "a")
    wait_for(lambda: answered("a", "c"))

    vnet("link", "cut", "a", "b")
    assert carrier("a") and carrier("b")
    assert not answered("a", "b") and not answered("b", "a")
    assert death("a", "b") == ("a", "cut")
    vnet("link", "heal", "a", "b")
    wait_for(lambda: answered("a", "c"))


@pytest.mark.parametrize("fault, cure", [("down", "up"), ("cut", "heal")])
def test_on_a_lan_a_fault_is_the_first_nodes_alone(net, fault, cure):
    net.up(links("a-b-h-g") + kinds(h="host", g="host"))
    for node in ("a", "h"):
        vnet("link", fault, node, "b")
        assert answered("b", "g")
        assert not answered(node, "b") and not answered("g", node)
        vnet("link", cure, node, "b")
        wait_for(lambda: answered(node, "b"))


@pytest.mark.parametrize(
    "lab", [links("a-b"), links("a-b") + kinds(a="host"), links("a-b-h") + kinds(h="host")]
)
def test_delay_counts_once_each_way_and_can_go_back_to_zero(net, lab):
    def round_trip():
        return vnet("ping", "a", "b", "-c", "5", "-i", "50ms")["rtt_ms"]["min"]

    net.up(lab)
    vnet("link", "set", "a", "b", "--delay", "100ms")
    assert 200 <= round_trip() < 300
    vnet("link", "set", "a", "b", "--delay", "0ms")
    assert round_trip() < 100


@pytest.mark.heavy
def test_jitter_loss_rate_and_mtu(net):
    net.up(links("a-b"))
    vnet("link", "set", "a", "b", "--delay", "30ms", "--jitter", "20ms")
    times = vnet("ping", "a", "b", "-c", "20", "-i", "50ms")["rtt_ms"]
    assert 20 <= times["min"] < times["max"] - 10

    vnet("link", "set", "a", "b", "--delay", "0s", "--jitter", "0s", "--loss", "10%")
    assert 700 < vnet("ping", "a", "b", "-c", "1000", "-i", "1ms", "-W", "500ms")["received"] < 900
    assert drops("a")["link_loss"] > 0

    vnet("link", "set", "a", "b", "--loss", "0%", "--rate", "10mbit")
    assert 2e6 < iperf(net, "a", "b", "--time", "1")["sum_received"]["bits_per_second"] < 10e6

    vnet("link", "set", "a", "b", "--rate", "0", "--mtu", "9000")
    wait_for(lambda: answered("a", "b", "-s", "8972", "--dont-fragment"))
    assert not answered("a", "b", "-s", "8973", "--dont-fragment")


def test_a_full_frame_arrives_whole_at_every_mtu(net):
    net.up(links("a-b"))
    for mtu in [68, *range(700, 716), 65535]:
        vnet("link", "set", "a", "b", "--mtu", mtu)
        assert answered("a", "b", "-s", mtu - 28, "--dont-fragment"), mtu


def test_a_bad_value_is_refused_clearly(net):
    net.up(links("a-b") + kinds(a="host", b="host"))
    assert "needs a unit" in run(VNET, "link", "set", "a", "b", "--rate", "100", status=2).stderr
    assert vnet("link", "set", "a", "b", "--mtu", "1000")["mtu"] == 1000


def test_a_stopped_node_is_silent_and_comes_back_to_its_links_as_they_are(net):
    net.up(links("a-b b-c a-x x-y y-c"))
    vnet("link", "set", "a", "b", "--delay", "50ms")
    vnet("stop", "b")
    wait_for(lambda: path("a", "c") == ["x", "y", "c"])
    assert carrier("a") and not answered("a", "10.100.1.2")
    assert "vnet start b" in vnet("show", "routes", "b", status=2)["error"]
    vnet("link", "cut", "b", "c")
    vnet("start", "b")
    assert vnet("ping", "b", "10.100.1.1", "-c", "1")["rtt_ms"]["min"] >= 100
    assert not answered("b", "10.100.2.2")


def test_a_node_that_died_is_named_by_why_and_can_be_started(net):
    net.up(links("a-b b-c"))
    os.kill(pid_of("b"), signal.SIGKILL)
    wait_for(lambda: vnet("ls")["labs"][0]["nodes"][1]["state"] == "stopped")
    assert death("a", "b") == ("a", "dead_neighbor")
    assert vnet("pingall", "-W", "100ms", status=1)["received"] == 0
    vnet("start", "b")
    wait_for(lambda: answered("a", "c"))


@pytest.mark.parametrize("kind", ["bird", "frr"])
def test_a_routing_daemon_can_be_killed_and_started(net, kind):
    net.up(links("a-r r-b") + kinds(a="host", b="host", r=kind))
    vnet("stop", "r", "--kill")
    assert not answered("a", "b")
    assert death("a", "b") == ("r", "not_a_router")
    vnet("start", "r")
    assert answered("a", "b")


def link():
    return vnet("ls")["labs"][0]["links"][0]


@pytest.mark.parametrize("ends", [("host", "host"), ("bird", "host"), ("host", "vnet")])
def test_a_flap_leaves_what_was_configured_by_hand(net, ends):
    def tables():
        commands = (
            "route show table all",
            "neigh show nud permanent",
            "-6 address show scope global",
        )
        return [
            sorted(run(*on("a", "ip", *words.split())).stdout.splitlines()) for words in commands
        ]

    net.up(links("a-b") + kinds(a=ends[0], b=ends[1]))
    batch = """route add 198.51.100.7 dev eth0
        route add 192.0.2.0/24 via 198.51.100.7 metric 7 mtu 1400
        route add 192.0.2.0/25 via 10.100.1.2 table 100
        route add 203.0.113.0/24 nexthop via 10.100.1.2 nexthop via 10.100.1.3 weight 2
        route replace default via 10.100.1.9
        neigh add 10.100.1.9 lladdr 02:00:00:00:00:09 dev eth0
        link set eth0 addrgenmode none"""
    run(*on("a", "ip", "-batch", "-"), input=batch)
    run(*on("a", "sysctl", "net.ipv6.conf.eth0.disable_ipv6=0"))
    batch = "address add fd00::1/64 dev eth0 nodad\nroute add fd01::/64 via fd00::2"
    run(*on("a", "ip", "-batch", "-"), input=batch)
    before = tables()
    for command in ("down", "down", "up", "down", "up"):
        vnet("link", command, "a", "b")
    wait_for(lambda: tables() == before)


@pytest.mark.parametrize("lab, state", [("a-b", "down"), ("a-b-c", "down at a")])
def test_a_link_is_reported_as_it_is_whoever_changed_it(net, lab, state):
    net.up(links(lab) + kinds(a="host"))
    run(*on("a", "ip", "link", "set", "eth0", "down", "mtu", "1200"))
    assert (link()["state"], link()["mtu"]) == (state, 1200)
    assert vnet("link", "set", "a", "b", "--delay", "1ms")["state"] == state
    assert death("b", "a")[1] == "carrier_down"
    assert vnet("link", "up", "a", "b")["state"] == "up"
    wait_for(lambda: answered("a", "b"))
    assert "default via" in run(*on("a", "ip", "route")).stdout
    assert vnet("link", "set", "a", "b", "--mtu", "1500")["mtu"] == 1500

    run(*on("a", "ip", "link", "delete", "eth0"))
    assert link()["state"] == state
    assert "has been removed" in vnet("link", "up", "a", "b", status=2)["error"]


def test_a_link_that_a_program_switches_back_on_is_up(net):
    net.up(links("a-b") + kinds(a="host", b="host"))
    vnet("link", "down", "a", "b")
    run(*on("a", "ip", "link", "set", "eth0", "up"))
    assert link()["state"] == "up"
    vnet("link", "down", "a", "b")
    assert not answered("b", "a")


def test_link_commands_at_the_same_time_all_take_effect(net):
    net.up(links("a-b"))
    for turn in range(1, 11):
        wanted = {
            "delay": f"{turn}ms",
            "rate": f"{turn}mbit",
            "loss": f"{turn}%",
            "mtu": 1000 + turn,
        }
        commands = [["set", "a", "b", f"--{name}", value] for name, value in wanted.items()]
        commands += [[name, "a", "b"] for name in (("up", "heal"), ("down", "cut"))[turn % 2]]
        for process in [net.spawn(VNET, "link", *words) for words in commands]:
            assert process.wait(timeout=30) == 0
        wanted["state"] = ("up", "down and cut")[turn % 2]
        assert wanted.items() <= link().items()


@pytest.mark.parametrize("kind", ["bird", "frr"])
def test_a_daemon_hears_rip_on_more_than_twenty_links(net, kind):
    net.up(links("hub-a " * 30 + "hub-b b-c") + kinds(hub=kind, a="host"))
    assert answered("hub", "c")
