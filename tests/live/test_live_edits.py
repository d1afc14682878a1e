"""What users change on the nodes of a running lab, with `ip`, a firewall or `vnet route`."""

import json
import subprocess
import time

from harness import (
    NOBODY,
    VNET,
    drops,
    inside,
    kinds,
    links,
    on,
    path,
    public_copy_of_vnet,
    routes,
    run,
    student_home,
    vnet,
    wait_for,
)

STATIC = 'defaults.routing = "static"\n'
ROUTE_IN_FILE = 'nodes.r.routes = [{ to = "9.0.0.0/8", via = "h" }]\n'


def sh(node, script, status=0):
    return run(*on(node, "sh", "-ec", script), status=status)


def quietly(node, script):
    assert sh(node, script).stderr == ""


def reaches(node, destination):
    """Both a program and the node itself must agree."""
    program = run(*on(node, "ping", "-c1", "-W0.3", destination), status=None).returncode == 0
    own = vnet("ping", node, destination, "-c", "1", "-W", "300ms", status=None)["received"] == 1
    assert program == own
    return own


def addresses():
    return {row["name"]: row["addresses"] for row in vnet("ls")["labs"][0]["nodes"]}


def test_ip_route_takes_effect_in_each_of_its_forms(net):
    net.up(STATIC + links("r-h") + kinds(h="host"))
    quietly("h", "ip address add 192.0.2.1/32 dev lo")
    assert not reaches("r", "192.0.2.1")
    for route in [
        "192.0.2.0/24 via 10.100.1.2",
        "192.0.2.0/24 via 10.100.1.2 dev eth0",
        "192.0.2.1 dev eth0",
        "default via 10.100.1.2 metric 50",
    ]:
        quietly("r", f"ip route add {route}")
        assert reaches("r", "192.0.2.1"), route
        quietly("r", f"ip route del {route}")
        assert not reaches("r", "192.0.2.1"), route
    assert "invalid gateway" in sh("r", "ip route add default via 10.9.9.9", status=2).stderr

    quietly("r", "ip route add default via 10.100.1.7 metric 9")
    quietly("r", "ip route add default via 10.100.1.2 metric 5")
    assert routes("r")["0.0.0.0/0"]["gateway"] == "10.100.1.2"
    for kind, reason in [("blackhole",) * 2, ("unreachable",) * 2, ("prohibit", "prohibited")]:
        quietly("r", f"ip route replace {kind} 192.0.2.0/24")
        assert not reaches("r", "192.0.2.1")
        assert drops("r")[f"route_{reason}"] == 2


def test_a_multipath_route_uses_every_next_hop(net):
    net.up(STATIC + links("r-a r-b"))
    quietly("r", "ip route add default nexthop via 10.100.1.2 nexthop via 10.100.2.2")
    for last in range(1, 21):
        vnet("send", "r", f"192.0.2.{last}", "0", "x")
    counts = [drops(node)["no_route"] for node in "ab"]
    assert sum(counts) == 20 and min(counts) > 0


def test_addresses_count_everywhere_and_removed_ones_go(net):
    net.up(links("a-r r-b"))
    quietly("b", "ip address add 192.0.2.1/32 dev lo")
    wait_for(lambda: "192.0.2.1/32" in routes("a"))
    assert reaches("a", "192.0.2.1") and path("a", "192.0.2.1") == ["r", "b"]
    assert "192.0.2.1 via 10.100.1.2 dev eth0 proto rip" in sh("a", "ip route").stdout

    for node, last in ("a", 1), ("r", 2):
        quietly(node, f"ip address flush dev eth0; ip address add 172.16.0.{last}/24 dev eth0")
    wait_for(lambda: "172.16.0.0/24" in routes("b") and "10.100.2.0/24" in routes("a"))
    assert addresses() == {
        "a": ["172.16.0.1/24"],
        "r": ["172.16.0.2/24", "10.100.2.1/24"],
        "b": ["10.100.2.2/24", "192.0.2.1/32"],
    }
    assert vnet("pingall")["received"] == 6 and reaches("a", "10.100.2.2")
    assert "10.100.1." not in sh("a", "ip address; ip route show table all").stdout
    assert "172.16.0.0/24" in run(VNET, "graph").stdout


def test_a_lab_that_only_scripts_give_addresses(net):
    bare = "a-r r-b r-b r a-idle".split()
    tables = [f'{{ between = {json.dumps(link.split("-"))}, subnet = "none" }}' for link in bare]
    hosts = kinds(a="host", r="host", b="host", idle="host")
    net.up(f"links = [{', '.join(tables)}]\n" + hosts)
    quietly("a", "ip address add 10.1.0.2/24 dev eth0; ip route add default via 10.1.0.1")
    quietly(
        "r",
        """sysctl -qw net.ipv4.ip_forward=1; ip link add br0 up type bridge
        ip link set eth0 master br0; ip address add 10.1.0.1/24 dev br0
        ip address add 10.2.0.1/24 dev eth1; ip address add 10.3.0.1/24 dev eth2
        ip address add 10.4.0.1/24 dev eth3""",
    )
    quietly("b", "ip address add 10.3.0.2/24 dev eth1; ip route add default via 10.3.0.1")
    for node in "ab":
        quietly(node, "ip address add 1.1.1.1/32 dev lo")

    subnets = [link["subnet"] for link in vnet("ls")["labs"][0]["links"]]
    assert subnets == ["10.1.0.0/24", "10.2.0.0/24", "10.3.0.0/24", "10.4.0.0/24", "none"]
    wait_for(lambda: path("a", "b") == ["r", "b"])
    everyone = vnet("pingall")
    assert everyone["received"] == 6 and everyone["without_address"] == ["idle"]
    assert "idle has no IPv4 address" in vnet("ping", "a", "idle", status=2)["error"]
    assert "10.2.0.0/24, 10.3.0.0/24" in vnet("link", "cut", "r", "b", status=2)["error"]
    assert vnet("link", "cut", "r", "b", "--subnet", "10.3.0.0/24")["subnet"] == "10.3.0.0/24"
    # The address that both have must not stand for b, since a would answer it.
    vnet("ping", "a", "b", "-c", "1", "-W", "200ms", status=1)


def test_edits_last_through_a_restart_and_a_stopped_node_is_silent(net):
    text = STATIC + links("r-h") + kinds(h="host") + ROUTE_IN_FILE
    net.up(text)
    quietly("r", "ip address add 10.100.1.9/24 dev eth0; ip route add default via 10.100.1.2")
    vnet("route", "del", "r", "9.0.0.0/8")
    assert reaches("h", "10.100.1.9")
    vnet("stop", "r", "--kill")
    assert not reaches("h", "10.100.1.9")
    sh("r", "ping -c1 -W0.3 10.100.1.2", status=2)
    assert addresses()["r"] == ["10.100.1.1/24", "10.100.1.9/24"]
    vnet("start", "r")
    assert reaches("h", "10.100.1.9")
    assert set(routes("r")) == {"0.0.0.0/0", "10.100.1.0/24"}


def test_routes_come_back_with_their_link(net):
    net.up(STATIC + links("h-r") + kinds(h="host") + ROUTE_IN_FILE)
    quietly("r", "ip route add default via 10.100.1.1")
    vnet("link", "down", "r", "h")
    assert "carrier down" in run(VNET, "why", "r", "8.8.8.8", status=1).stdout
    vnet("link", "up", "r", "h")
    wait_for(lambda: {"0.0.0.0/0", "9.0.0.0/8"} <= set(routes("r")))
    quietly("r", "ip link set eth0 down; ip link set eth0 up")
    wait_for(lambda: set(routes("r")) == {"9.0.0.0/8", "10.100.1.0/24"})


def test_routes_that_linux_deletes_in_silence_go_too(net):
    net.up(STATIC + links("r-s"))
    for add, remove in [
        ("ip nexthop add id 1 via $S dev eth0; ip route add default nhid 1", "ip nexthop del id 1"),
        ("ip route add default via $S", "ip address flush dev eth0"),
    ]:
        # The shell stays, so that the end of `vnet exec` does not prompt the node.
        script = f"S=10.100.1.2; {add}; echo added; read line; {remove}; read line"
        shell = net.start(*on("r", "sh", "-ec", script), ready="added", stdin=subprocess.PIPE)
        wait_for(lambda: "0.0.0.0/0" in routes("r"))
        time.sleep(0.2)  # past the node's second look
        shell.stdin.write(b"\n")
        shell.stdin.flush()
        wait_for(lambda: "0.0.0.0/0" not in routes("r"))
        shell.communicate(b"\n")


def test_what_a_vnet_node_cannot_honour_is_warned_of_once(net):
    net.up(links("r-s s-t"))
    for script, warning in [
        ("ip route add default via 10.100.1.2 table 7", "it is in table 7"),
        ("ip rule add table 7", "no policy routing"),
        ("ip route add 9.0.0.0/8 dev vnet0", "vnet0 is not one of the node's links"),
        ("ip route add 8.0.0.0/8 via 10.100.1.2 mtu 600", "without its options"),
        ("ip route del 10.100.2.0/24", "stays: it comes from a routing protocol"),
        ("ip route del 10.100.1.0/24", "stays: a vnet node keeps the route to a subnet"),
        ("ip address flush dev vnet0", "vnet0 only has copies"),
        ("ip link del vnet0", "vnet0 only has copies"),
        ("ip route flush table all", "stays"),
        ("iptables -A FORWARD -j DROP", "nftables table ip filter"),
        ("iptables -A FORWARD -p tcp -j DROP", "nftables table ip filter"),
        ("iptables-legacy -P FORWARD DROP", "iptables-legacy table filter"),
        (
            "nft 'add table inet f; add chain inet f c { type filter hook forward priority 0;"
            " policy drop; }'",
            "nftables table inet f",
        ),
    ]:
        assert warning in sh("r", script).stderr, script
        assert warning in run(VNET, "logs", "r").stdout
        assert sh("r", "ip route get 10.100.2.2 | grep vnet0; ping -c1 10.100.2.2").stderr == ""
    assert "nftables table inet f" in run(VNET, "why", "t", "r").stderr
    assert run(VNET, "why", "t", "s").stderr == ""
    quietly("r", "iptables -F; iptables-legacy -t nat -N unused; nft add table ip empty")
    vnet("link", "cut", "s", "t")
    quietly("s", "nft list ruleset")
    assert "warning" not in run(VNET, "logs", "s").stdout


def test_up_passes_on_what_the_node_says_of_its_startup(net):
    lines = ["ip route add default via 10.100.1.2", "iptables-legacy -A FORWARD -j DROP"]
    lab = net.lab_file(links("r-s") + f"nodes.r.startup = {json.dumps(lines)}\n")
    (warning,) = vnet("up", lab)["warnings"]
    assert warning.startswith("r: ") and "iptables-legacy table filter" in warning
    assert "0.0.0.0/0" in routes("r")


def test_vnet_route_works_on_every_kind_of_node(net):
    net.up(STATIC + links("v-h v-b") + kinds(h="host", b="bird"))
    vnet("route", "del", "h", "default")
    assert not reaches("h", "10.100.2.2")
    assert vnet("route", "add", "h", "10.100.2.0/24", "v")["gateway"] == "10.100.1.1"
    assert vnet("route", "add", "b", "default", "10.100.2.1")["interface"] == "eth0"
    assert reaches("h", "10.100.2.2")
    vnet("route", "add", "v", "9.0.0.0/8", "b")
    assert "9.0.0.0/8 via 10.100.2.2" in sh("v", "ip route").stdout
    for node, via in ("v", "b"), ("h", "v"), ("b", "v"):
        refusal = lambda *words: vnet("route", *words, status=2)["error"]  # noqa: E731
        assert "not a neighbour" in refusal("add", node, "8.0.0.0/8", "1.2.3.4")
        assert "no static route" in refusal("del", node, "8.0.0.0/8")
        vnet("route", "add", node, "8.0.0.0/8", via)
        assert "already" in refusal("add", node, "8.0.0.0/8", via)
        assert routes(node)["8.0.0.0/8"]["source"] == "static"
        vnet("route", "del", node, "8.0.0.0/8", via)
        assert "8.0.0.0/8" not in routes(node)


def test_a_node_started_by_hand_follows_the_kernels_routes(net):
    net.make("2\n1 2 10.100.1\n")
    rules = run("ip", "-n", "ns1", "rule").stdout
    node = net.node("ns1", "--tun")
    run(*inside("ns1", "ip", "route", "add", "9.0.0.0/8", "via", "10.100.1.2"))
    wait_for(lambda: "9.0.0.0/8" in routes("ns1"))
    assert "ip route del" in vnet("route", "del", "ns1", "9.0.0.0/8", status=2)["error"]
    vnet("route", "add", "ns1", "8.0.0.0/8", "10.100.1.2")
    assert "8.0.0.0/8" in routes("ns1")
    assert node.end() == 0
    assert run("ip", "-n", "ns1", "rule").stdout == rules


def test_edits_work_without_root_and_without_tun(net):
    home = student_home("edits")
    (home / "lab.toml").write_text(STATIC + links("a-r r-b"))
    script = f"""
        V={public_copy_of_vnet()}
        $V up lab.toml >/dev/null
        trap '$V down >/dev/null' EXIT
        $V exec b ip address add 192.0.2.1/32 dev lo
        $V exec b ip route add default via 10.100.2.1 dev eth0
        $V exec r ip route add 192.0.2.1 via 10.100.2.2
        $V route add a default r >/dev/null
        $V exec a ping -c1 -W2 192.0.2.1 >/dev/null
        $V exec r iptables -A FORWARD -j DROP
        $V exec a ip -d -j link show vnet0
    """
    closed = net.directory / "closed"
    closed.touch(mode=0o600)
    covered = ["unshare", "-m", "sh", "-c", 'mount --bind "$0" /dev/net/tun; exec "$@"', closed]
    done = run(*covered, *NOBODY, "sh", "-ec", script, cwd=home)
    assert "does not obey the rules" in done.stderr
    assert json.loads(done.stdout)[0]["linkinfo"]["info_kind"] == "veth"
