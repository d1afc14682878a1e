"""What `why` says where Linux filters, translates, bridges and routes by policy."""

import json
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
    vnet,
    wait_for,
)
from random_labs import OPEN, SERVER

A, B = "10.100.1.1", "10.100.2.2"
GATEWAY = links("a-gw gw-b") + kinds(a="host", gw="host", b="host") + "nodes.gw.forwarding = true\n"
STATEFUL = "policy drop; ct state established accept;"


def sh(node, line):
    return run(*on(node, "sh", "-ec", line)).stdout


def chain(node, hook, body, kind="filter", family="ip"):
    body = f"type {kind} hook {hook} priority 0; {body}"
    sh(node, f"nft 'table {family} t {{ chain {hook} {{ {body} }}; }}'")


def serve(net, node):
    net.start(*on(node, sys.executable, "-c", SERVER), ready="ready")


def failure(*words):
    answer = vnet("why", *words, status=1)
    return answer["back"] or answer["there"]


def bare_links(*pairs):
    return "".join(
        f'[[links]]\nbetween = {json.dumps(pair.split("-"))}\nsubnet = "none"\n' for pair in pairs
    )


def hosts(*names):
    return kinds(**{name: "host" for name in names})


@pytest.mark.parametrize("tool", ["iptables-nft", "iptables-legacy"])
def test_an_iptables_rule_is_named_as_iptables_lists_it(net, tool):
    net.up(GATEWAY)
    sh("gw", f"{tool} -N mine; {tool} -A FORWARD -j mine; {tool} -A mine -p udp -j DROP")
    sh("gw", f"{tool} -A mine -p tcp --dport 80 -j REJECT")
    assert vnet("why", "a", "b")["reachable"]
    end = failure("a", "b", "--tcp", "80")
    assert (end["at"], end["cause"]) == ("gw", "filtered")
    assert end["rule"]["text"].startswith("-A mine -p tcp -m tcp --dport 80 -j REJECT")
    sh("gw", f"{tool} -P FORWARD DROP")
    assert failure("a", "b")["rule"]["text"] == "-P FORWARD DROP"


def test_nftables_rules_are_named_on_every_hook_and_both_ways(net):
    net.up(GATEWAY)
    for node, hook, rule, is_back in [
        ("a", "output", f"ip daddr {B} drop", False),
        ("gw", "prerouting", 'iifname "eth0" drop', False),
        ("gw", "postrouting", 'oifname "eth0" drop', True),
        ("b", "input", "icmp type echo-request drop", False),
        ("b", "output", "icmp type echo-reply drop", True),
        ("a", "input", "ct state established drop", True),
    ]:
        chain(node, hook, f"tcp dport 9 drop; {rule};", family="inet")
        answer = vnet("why", "a", "b", status=1)
        end = answer["back" if is_back else "there"]
        assert end["at"] == node
        assert end["rule"] == {"tool": "nftables", "table": "inet t", "chain": hook, "text": rule}
        sh(node, "nft flush ruleset")


@pytest.mark.parametrize("service", [[], ["--tcp", OPEN], ["--udp", OPEN]])
def test_translations_are_followed_back_and_leave_nothing(net, service):
    net.up(GATEWAY + "nodes.b.routes = []\n")
    serve(net, "b")
    chain("gw", "prerouting", f"ip daddr 192.0.2.1 dnat to {B};", kind="nat")
    chain("gw", "postrouting", "masquerade;", kind="nat")
    chain("gw", "forward", f"{STATEFUL} iifname eth0 accept;")
    chain("b", "output", STATEFUL)
    before = sh("gw", "nft list ruleset")
    answer = vnet("why", "a", "192.0.2.1", *service)
    there, back = (answer[way]["translations"] for way in ("there", "back"))
    assert [step["rule"]["text"] for step in there] == [
        f"ip daddr 192.0.2.1 dnat to {B}",
        "masquerade",
    ]
    assert (there[-1]["after"]["source"], there[-1]["after"]["destination"]) == ("10.100.2.1", B)
    assert (back[-1]["after"]["source"], back[-1]["after"]["destination"]) == ("192.0.2.1", A)
    assert sh("gw", "nft list ruleset") == before
    assert sh("gw", "conntrack -L") == sh("b", "conntrack -L") == ""


@pytest.mark.parametrize("kind", ["host", "vnet"])
def test_a_service_is_asked_about_without_its_program_noticing(net, kind):
    net.up(links("a-r r-b") + kinds(a=kind, b=kind))
    code = """
import select, socket
sockets = [socket.create_server(("", 80)), socket.socket(type=socket.SOCK_DGRAM)]
sockets[1].bind(("", 80))
local = socket.create_server(("127.0.0.1", 82))
print("ready", flush=True)
select.select(sockets, [], [])
"""
    server = net.start(*on("b", sys.executable, "-c", code), ready="ready")
    for protocol in ("--tcp", "--udp"):
        assert vnet("why", "a", "b", protocol, "80")["listening"]
        assert vnet("why", "b", "b", protocol, "80")["listening"]
        assert failure("a", "b", protocol, "81")["cause"] == "port_closed"
    assert "127.0.0.1" in failure("a", "b", "--tcp", "82")["explanation"]
    # Now the sender cannot reset the connection.
    chain("a", "input", "policy drop;")
    assert failure("a", "b", "--tcp", "80")["rule"]["text"] == "policy drop"
    assert sh("b", "ss -Htn state syn-recv") == ""
    assert server.poll() is None


def test_interrupted_and_simultaneous_questions_leave_nothing(net):
    net.up(GATEWAY)
    chain("gw", "forward", f"{STATEFUL} iifname eth0 accept;")
    questions = [net.spawn(VNET, "why", "a", "b") for _ in range(4)]
    assert [question.wait(timeout=20) for question in questions] == [0] * 4
    vnet("link", "cut", "gw", "b")
    lost = net.spawn(VNET, "why", "a", "10.100.2.99")
    wait_for(lambda: "vnet-why" in sh("gw", "nft list tables"))
    lost.end(signal.SIGKILL)
    wait_for(lambda: "vnet-why" not in sh("gw", "nft list tables"))
    wait_for(lambda: sh("gw", "conntrack -L") == "", timeout=3)


def test_the_kernel_s_routing_is_explained(net):
    net.up(GATEWAY)
    for change, undo, cause, words in [
        (f"ip route add blackhole {B}", f"ip route del {B}", "no_route", f"`blackhole {B}/32`"),
        (f"ip rule add pref 5 from {A} prohibit", "ip rule del pref 5", "no_route", "5: from"),
        (
            "sysctl net.ipv4.conf.eth0.forwarding=0",
            "sysctl net.ipv4.conf.eth0.forwarding=1",
            "not_a_router",
            "forward",
        ),
        (
            f"sysctl net.ipv4.conf.all.rp_filter=1; ip route add {A} via {B}",
            f"ip route del {A}",
            "bad_source",
            "rp_filter",
        ),
    ]:
        sh("gw", change)
        end = failure("a", "b")
        assert (end["at"], end["cause"]) == ("gw", cause) and words in end["explanation"]
        sh("gw", undo)
    sh("gw", f"ip route add blackhole {B}; ip route add {B} dev eth1 table 7")
    sh("gw", "sysctl net.ipv4.conf.all.rp_filter=0; ip rule add pref 9 fwmark 3 table 7")
    chain("gw", "prerouting", "meta mark set 3;")
    hop = vnet("why", "a", "b")["there"]["hops"][1]
    assert (hop["table"], hop["policy_rule"]) == ("7", "9: from all fwmark 0x3 lookup 7")
    assert routes("gw")[f"{B}/32"]["interface"] == "blackhole"
    sh("b", "sysctl net.ipv4.icmp_echo_ignore_all=1")
    assert failure("a", "b")["cause"] == "no_answer"


def test_a_multipath_route_with_one_broken_branch_delivers_only_some_flows(net):
    text = links("a-r r-x r-y x-b-y") + hosts("a", "r", "x", "y", "b")
    net.up(text + "".join(f"nodes.{name}.forwarding = true\n" for name in "rxy"))
    serve(net, "b")
    sh("r", "ip route replace 10.100.4.0/24 nexthop via 10.100.2.2 nexthop via 10.100.3.2")
    sh("r", "sysctl net.ipv4.fib_multipath_hash_policy=1")
    sh("x", f"ip route replace {A} via 10.100.2.1")
    sh("y", f"ip route replace {A} via 10.100.3.1")
    assert routes("r")["10.100.4.0/24"]["other_next_hops"] == [
        {"gateway": "10.100.3.2", "interface": "eth2"}
    ]
    answer = vnet("why", "a", "b", "--tcp", OPEN)
    assert {path["there"]["hops"][2]["node"] for path in [answer, *answer["other_paths"]]} == {
        "x",
        "y",
    }
    chain("y", "forward", "policy drop;")
    answer = vnet("why", "a", "b", "--tcp", OPEN, status=1)
    assert answer["partial"] and answer["there"]["at"] == "y"
    assert [path["reachable"] for path in answer["other_paths"]] == [True]


def test_a_vnet_node_s_multipath_route_is_walked_branch_by_branch(net):
    net.up(links("a-x a-y x-b-y"))
    sh("a", "ip route add 10.100.3.2 nexthop via 10.100.1.2 weight 2 nexthop via 10.100.2.2")
    route = wait_for(lambda: routes("a").get("10.100.3.2/32"))
    assert route["other_next_hops"] == [{"gateway": "10.100.2.2", "interface": "eth1"}]
    assert vnet("why", "a", "10.100.3.2")["reachable"]
    sh("y", "ip route add blackhole 10.100.3.2")
    wait_for(lambda: "10.100.3.2/32" in routes("y"))
    answer = vnet("why", "a", "10.100.3.2", status=1)
    [branch] = answer["there"]["branches"]
    assert answer["partial"] and (branch["gateway"], branch["at"]) == ("10.100.2.2", "y")


@pytest.mark.parametrize("tool", ["iptables-nft", "iptables-legacy"])
def test_a_load_balancer_shows_each_server(net, tool):
    net.up(links("a-gw gw-b-c") + hosts("a", "gw", "b", "c") + "nodes.gw.forwarding = true\n")
    serve(net, "b")
    rule = f"{tool} -t nat -A PREROUTING -d 10.100.1.2 -p tcp --dport 80 -j DNAT"
    sh("gw", f"{rule} -m statistic --mode random --probability 0.5 --to-destination {B}:{OPEN}")
    sh("gw", f"{rule} --to-destination 10.100.2.3:{OPEN}")
    sh("gw", "iptables-nft -A FORWARD -m conntrack --ctstate INVALID -j DROP")
    answer = vnet("why", "a", "10.100.1.2", "--tcp", "80", status=1)
    assert (answer["there"]["at"], answer["there"]["cause"]) == ("c", "port_closed")
    assert answer["there"]["translations"][0]["rule"]["text"].endswith(f"10.100.2.3:{OPEN}")
    assert [(path["there"]["at"], path["reachable"]) for path in answer["other_paths"]] == [
        ("b", True)
    ]


@pytest.mark.parametrize("kind, table", [("filter", None), ("route", "7")])
def test_the_sender_s_own_mark_counts_only_where_linux_heeds_it(net, kind, table):
    net.up(links("a-x-y x-b-y") + hosts("a", "b"))
    sh("a", "ip route add default via 10.100.1.3 table 7; ip rule add fwmark 3 table 7")
    chain("a", "output", "meta mark set 3;", kind=kind)
    hop = vnet("why", "a", "b")["there"]["hops"][0]
    assert (hop.get("table"), hop["next_node"]) == (table, "y" if table else "x")


def test_an_address_that_two_nodes_have_is_found_by_the_links(net):
    net.up(GATEWAY)
    for node in ("a", "b"):
        sh(node, "ip address add 192.0.2.1/32 dev lo")
    for gateway, node in [(A, "a"), (B, "b")]:
        sh("gw", f"ip route replace 192.0.2.1 via {gateway}")
        assert vnet("why", "gw", "192.0.2.1")["there"]["at"] == node


def test_nodes_with_the_xdp_driver_are_crossed_by_their_tables(net):
    net.driver = "xdp"
    net.up(links("a-r r-s s-b") + hosts("a"))
    serve(net, "b")
    for words in (["a", "b"], ["b", "a"], ["a", "b", "--tcp", OPEN]):
        answer = vnet("why", *words)
        assert len(answer["there"]["hops"]) == len(answer["back"]["hops"]) == 3


def test_a_bridge_is_crossed_and_its_blocked_port_is_named(net):
    net.up(hosts("a", "sw", "b", "c") + bare_links("a-sw", "sw-b", "sw-c"))
    sh(
        "sw",
        "ip link add br0 up type bridge; for n in 0 1 2; do ip link set eth$n master br0; done",
    )
    for node, device, number in [("a", "eth0", 1), ("b", "eth0", 2), ("sw", "br0", 3)]:
        sh(node, f"ip address add 10.9.0.{number}/24 dev {device}")
    hops = vnet("why", "a", "10.9.0.2")["there"]["hops"]
    assert [(hop["node"], hop.get("bridge"), hop["next_node"]) for hop in hops] == [
        ("a", None, "sw"),
        ("sw", "br0", "b"),
    ]
    assert vnet("why", "b", "10.9.0.3")["back"]["hops"][0]["port"] == "eth1"
    sh("sw", "iptables-legacy -A FORWARD -p tcp -j DROP; iptables-nft -A FORWARD -j ACCEPT")
    if "1" in sh("sw", "sysctl -en net.bridge.bridge-nf-call-iptables"):
        assert failure("a", "10.9.0.2", "--tcp", "80")["rule"]["tool"] == "iptables-legacy"
    chain("sw", "forward", "ip protocol udp drop;", family="bridge")
    assert failure("a", "10.9.0.2", "--udp", "53")["rule"]["table"] == "bridge t"
    sh("sw", "ip link set br0 type bridge stp_state 1")
    sh("sw", "ip link set eth1 nomaster; ip link set eth1 master br0")
    assert (
        "port eth1 of the bridge br0 at sw is listening" in failure("a", "10.9.0.2")["explanation"]
    )


def test_a_tunnel_and_an_ipv6_next_hop_are_followed(net):
    net.up(GATEWAY)
    for node, own, peer, number in [("a", A, B, 1), ("b", B, A, 2)]:
        sh(node, f"ip link add vx up type vxlan id 5 local {own} remote {peer} dstport 4789")
        sh(node, f"ip address add 10.9.0.{number}/24 dev vx")
    there = vnet("why", "a", "10.9.0.2")["there"]
    assert [(hop["interface"], hop["next_node"]) for hop in there["hops"]] == [("vx", "b")]
    for node, number in [("a", 1), ("gw", 2)]:
        sh(node, "sysctl net.ipv6.conf.eth0.disable_ipv6=0")
        sh(node, f"ip address add fe80::{number}/64 dev eth0 nodad")
    sh("a", f"ip route add {B} via inet6 fe80::2 dev eth0")
    hop = vnet("why", "a", B)["there"]["hops"][0]
    assert (hop["ipv6_gateway"], hop["next_node"]) == ("fe80::2", "gw")
    chain("gw", "forward", "policy drop;")
    assert failure("a", "10.9.0.2")["outcome"] == "unknown"


ROUTER = """
import select, socket
ports = {}
for number, device in enumerate(["eth0", "eth1"]):
    ports[number] = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, socket.htons(3))
    ports[number].bind((device, 0))
stations = {}
print("ready", flush=True)
while True:
    for port in select.select(ports.values(), [], [])[0]:
        frame, own = port.recv(2000), port.getsockname()[4]
        if frame[12:14] == b"\\x08\\x06" and frame[21] == 1:
            stations[frame[28:32]] = frame[6:12]
            reply = frame[12:21] + b"\\2" + own + frame[38:42] + frame[22:32]
            port.send(frame[6:12] + own + reply)
        elif frame[12:14] == b"\\x08\\x00" and frame[30:34] in stations:
            out = ports[frame[32]]
            out.send(stations[frame[30:34]] + out.getsockname()[4] + frame[12:])
"""


def test_a_router_that_is_a_program_is_seen_to_forward(net):
    net.up(hosts("a", "r", "b") + bare_links("a-r", "r-b"))
    router = net.start(*on("r", sys.executable, "-c", ROUTER), ready="ready")
    for node, number in [("a", 0), ("b", 1)]:
        sh(
            node,
            f"ip address add 10.9.{number}.2/24 dev eth0; ip route add default via 10.9.{number}.1",
        )
        vnet("ping", node, "10.9.1.9", "-c", "1", "-W", "100ms", status=1)  # so that r knows it
    hops = vnet("why", "a", "10.9.1.2")["there"]["hops"]
    assert [(hop["node"], hop["source"]) for hop in hops] == [("a", "static"), ("r", "observed")]
    router.end()
    end = failure("a", "10.9.1.2")
    assert (end["at"], end["cause"]) == ("r", "not_a_router")


@pytest.mark.parametrize("kind", ["bird", "frr"])
def test_a_daemon_s_route_names_its_protocol(net, kind):
    net.up(links("d-v v-w") + kinds(d=kind))
    route = wait_for(lambda: routes("d").get("10.100.2.0/24"))
    assert (route["source"], route["protocol"]) == (kind, "rip")
    assert vnet("why", "d", "w")["there"]["hops"][0]["protocol"] == "rip"


def test_a_lossy_link_is_no_verdict_and_a_slow_one_is_waited_for(net):
    net.up(links("a-r r-b") + hosts("a", "b"))
    vnet("link", "set", "r", "b", "--delay", "300ms")
    assert vnet("why", "a", "b")["reachable"]
    vnet("link", "set", "r", "b", "--delay", "0s", "--loss", "30%")
    assert all(vnet("why", "a", "b")["reachable"] for _ in range(4))


def test_rules_are_named_without_root(net):
    home = student_home("why")
    (home / "lab.toml").write_text(GATEWAY)

    def user(*words, status=0):
        return run(*NOBODY, public_copy_of_vnet(), *words, status=status, cwd=home).stdout

    user("up", "lab.toml")
    try:
        user("exec", "gw", "iptables-nft", "-t", "nat", "-A", "POSTROUTING", "-j", "MASQUERADE")
        user("exec", "b", "iptables-nft", "-A", "INPUT", "-p", "udp", "-j", "DROP")
        assert "`-A POSTROUTING -j MASQUERADE`" in user("why", "a", "b")
        assert "`-A INPUT -p udp -j DROP`" in user("why", "a", "b", "--udp", "53", status=1)
        assert user("exec", "gw", "conntrack", "-L") == ""
    finally:
        user("down")


def test_why_mentions_loss_a_stopped_router_and_a_long_delay(net):
    net.up(links("a-r r-b") + kinds(a="host", b="host", r="bird"))
    vnet("link", "set", "r", "b", "--one-way", "--loss", "1%")
    assert "1% of what r sends on eth1 is lost" in run(VNET, "why", "a", "b", status=None).stderr
    vnet("link", "set", "r", "b", "--loss", "0")
    assert vnet("why", "a", "b")["reachable"]
    vnet("link", "set", "r", "b", "--one-way", "--delay", "1500ms")
    assert vnet("why", "a", "b")["reachable"]
    vnet("link", "set", "r", "b", "--delay", "0")
    vnet("stop", "r")
    assert vnet("why", "a", "b", status=1)["there"]["explanation"].endswith("it is stopped")


def test_why_warns_that_a_udp_server_may_answer_from_its_nearer_address(net):
    net.up(links("a-r r-b") + kinds(a="host", b="host", r="bird"))
    listen = "import socket; s = socket.socket(type=2); s.bind(('', 53)); print('ready'); s.recv(1)"
    net.start(*on("r", sys.executable, "-uc", listen), ready="ready")
    assert "from 10.100.1.2 instead" in run(VNET, "why", "a", "10.100.2.1", "--udp", 53).stderr
    assert run(VNET, "why", "a", "10.100.1.2", "--udp", 53).stderr == ""
