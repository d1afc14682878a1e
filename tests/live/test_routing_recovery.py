"""Routes come back without a periodic update, and silence is not taken for death."""

import pytest
from harness import inside, kinds, links, on, routes, run, vnet, wait_for

# Far longer than any test, so that only a request can bring a table.
RARE_UPDATES = 'defaults.rip.update = "1h"\n'
BEHIND_PEER = "10.100.3.0/24"


def has_route(node, prefix):
    return prefix in routes(node)


@pytest.mark.parametrize("peer", ["frr", "bird"])
def test_routes_return_with_the_link_and_after_a_restart(net, peer):
    net.up(RARE_UPDATES + links("x-v v-p p-y") + kinds(p=peer, x="host", y="host"))
    for fault, cure in [
        (("link", "down", "v", "p"), ("link", "up", "v", "p")),
        (("stop", "v"), ("start", "v")),
    ]:
        vnet(*fault)
        wait_for(lambda: not has_route("p", "10.100.1.0/24"))
        vnet(*cure)
        wait_for(lambda: has_route("v", BEHIND_PEER) and has_route("p", "10.100.1.0/24"))


def test_routes_return_beside_bird_after_bfd_has_found_a_cut(net):
    lab = links("x-v v-p p-y") + kinds(p="bird", x="host", y="host") + "nodes.p.bfd = true"
    net.up(RARE_UPDATES + lab)
    wait_for(lambda: [row["state"] for row in vnet("show", "bfd", "v")["sessions"]] == ["up"])
    vnet("link", "cut", "v", "p")
    wait_for(lambda: not has_route("v", BEHIND_PEER))
    wait_for(lambda: " Up " not in run(*on("p", "birdc", "show", "bfd", "sessions")).stdout)
    vnet("link", "heal", "v", "p")
    wait_for(lambda: has_route("v", BEHIND_PEER) and has_route("p", "10.100.1.0/24"))


def test_why_says_unknown_of_a_router_that_ignores_ping(net):
    net.make("3\n1 2 10.7.1\n2 3 10.7.2\n\n1 default 2\n3 default 2\n")
    run(*inside("ns2", "sysctl", "-q", "net.ipv4.icmp_echo_ignore_all=1"))
    for name in ("ns1", "ns3"):
        net.node(name)
    wait_for(lambda: vnet("ping", "ns1", "ns3", "-c", "1", status=None)["received"] == 1)
    assert vnet("why", "ns1", "ns3", status=1)["there"]["outcome"] == "unknown"


def test_why_knows_that_loss_takes_frames_between_two_hosts(net):
    net.up(links("v-h-g") + kinds(h="host", g="host"))
    vnet("link", "set", "h", "g", "--loss", "100%")
    vnet("ping", "h", "g", "-c", "1", "-W", "200ms", status=1)
    assert vnet("why", "h", "g", status=1)["there"]["reason"] == "link_loss"
    assert vnet("why", "h", "v", status=1)["there"]["outcome"] == "dropped"
