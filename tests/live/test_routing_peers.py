"""RIP, authentication and BFD beside BIRD and FRR, and the IP options beside Linux."""

import json
import re
from concurrent.futures import ThreadPoolExecutor

import pytest
from harness import VNET, drops, inside, kinds, links, on, routes, run, vnet, wait_for

MIXED_RING = links("v1-b b-v2 v2-f f-v3 v3-v1") + kinds(b="bird", f="frr")


def secured(algorithm, key="secret"):
    return f'defaults.rip = {{ auth = "{algorithm}", key = "{key}" }}\n'


def bfd_states(node):
    return [session["state"] for session in vnet("show", "bfd", node)["sessions"]]


@pytest.mark.long
def test_a_ring_with_bird_and_frr_converges_and_heals_on_default_timers(net):
    """The daemons may wait for a periodic update, so the three labs run side by side."""

    def converge_and_heal(name, settings):
        def all_reach_each_other():
            return vnet("pingall", "-W", "200ms", "--lab", name, status=None)["received"] == 20

        assert vnet("up", net.lab_file(MIXED_RING + settings, f"{name}.toml"))["settled"]
        assert all_reach_each_other()
        vnet("link", "down", "v3", "v1", "--lab", name)
        wait_for(all_reach_each_other, timeout=80, pause=0.5)
        hops = vnet("why", "v3", "10.100.1.1", "--lab", name)["there"]["hops"]
        assert [hop["node"] for hop in hops] == ["v3", "f", "v2", "b"]

    variants = {"open": "", "password": secured("password"), "md5": secured("md5", "7=secret")}
    with ThreadPoolExecutor() as pool:
        list(pool.map(converge_and_heal, variants, variants.values()))


@pytest.mark.parametrize("algorithm", ["hmac-sha1", "hmac-sha256", "hmac-sha384", "hmac-sha512"])
def test_bird_and_vnet_accept_each_others_digests(net, algorithm):
    net.up(links("x-v v-b b-y") + kinds(b="bird", x="host", y="host") + secured(algorithm))
    assert vnet("ping", "x", "y", "-c", "1")["received"] == 1
    assert drops("v")["rip_authentication"] == 0


@pytest.mark.parametrize("kind", ["bird", "frr"])
@pytest.mark.parametrize(
    "algorithm, keys",
    [
        ("password", ["new", "old", "older"]),
        ("password", ["#!a?|;{$'%}=", "sixteen-letters!"]),
        ("md5", ["7=new", "3=old", "200=older"]),
        ("md5", ["0=grüße", "255=a=b#?"]),
    ],
)
def test_a_daemon_sends_with_the_first_key_and_accepts_all(net, kind, algorithm, keys):
    """Only the neighbour that has the first key understands it, but it understands each."""
    text = f'defaults.rip = {{ auth = "{algorithm}", update = "5s" }}\n'
    text += links(" ".join(f"d-v{n} v{n}-h{n}" for n in range(len(keys))))
    text += kinds(d=kind, **{f"h{n}": "host" for n in range(len(keys))})
    text += f"nodes.d.rip.key = {json.dumps(keys)}\n"
    text += "".join(f"nodes.v{n}.rip.key = {json.dumps(key)}\n" for n, key in enumerate(keys))
    up = net.spawn(VNET, "up", net.lab_file(text))  # which waits for routes that cannot come

    def learned(node):
        table = vnet("show", "routes", node, status=None).get("routes", [])
        return {route["prefix"] for route in table if route["source"] != "connected"}

    stubs = {f"10.100.{2 * n + 2}.0/24" for n in range(len(keys))}
    wait_for(lambda: stubs <= learned("d") and "10.100.4.0/24" in learned("v0"), timeout=30)
    assert wait_for(lambda: drops("v1")["rip_authentication"]) and not learned("v1")
    up.end()


@pytest.mark.parametrize("kind, file", [("bird", "bird.conf"), ("frr", "lab.conf")])
def test_a_default_written_out_leaves_a_daemons_configuration_alone(net, kind, file):
    def configuration(settings):
        net.up(links("a-d") + kinds(d=kind) + settings)
        text = run(*on("d", "cat", f"/run/{kind}/{file}")).stdout
        vnet("down")
        return text

    usual = configuration("")
    own_split_horizon = "poison" if kind == "bird" else "plain"
    for settings in (
        'nodes.d.rip.update = "30s"',
        'defaults.rip = { timeout = "3min", garbage = "120s", dialect = "v2" }',
        f'nodes.d.rip.split_horizon = "{own_split_horizon}"',
        'defaults.rip.dialect = "pku"\nnodes.a.rip.dialect = "v2"',
    ):
        assert configuration(settings) == usual, settings
    assert configuration('nodes.d.rip.update = "10s"') != usual


def test_a_wrong_key_teaches_nothing_and_is_logged(net):
    net.up(links("x-v v-b b-y") + kinds(b="bird") + secured("md5") + 'nodes.b.rip.key = "other"')
    vnet("stop", "b")
    vnet("start", "b")  # so that it speaks now
    wait_for(lambda: drops("v")["rip_authentication"] > 0)
    assert "10.100.3.0/24" not in routes("v")
    assert any("wrong authentication" in line for line in vnet("logs", "v")["lines"])


def test_a_key_file_is_read_and_sequence_numbers_outlive_a_restart(net):
    keys = net.directory / "keys"
    keys.write_text("\ufeff# for the lab\r\n3=secret", encoding="utf-16-le")
    net.make("4\n1 2 10.100.1\n2 3 10.100.2\n3 4 10.100.3\n")
    net.node("ns2", "--rip-auth", "hmac-sha256", "--rip-key", "3=secret")
    for _ in range(2):
        node = net.node("ns3", "--rip-auth", "hmac-sha256", "--rip-key-file", keys)
        wait_for(lambda: "10.100.3.0/24" in routes("ns2"))
        node.end()
        wait_for(lambda: "10.100.3.0/24" not in routes("ns2"))
    assert drops("ns2")["rip_replayed"] == 0


def test_bfd_comes_up_against_bird_and_both_notice_a_silent_cut(net):
    net.up(links("x-v v-b b-y") + kinds(b="bird", x="host", y="host") + "nodes.b.bfd = true")
    wait_for(lambda: bfd_states("v") == ["up"])

    def birdc(*words):
        return run(*on("b", "birdc", *words)).stdout

    wait_for(lambda: re.search(r"Up .* 0\.300 +0\.900", birdc("show", "bfd", "sessions")))
    vnet("link", "cut", "v", "b")
    wait_for(lambda: "10.100.3.0/24" not in routes("v"))
    wait_for(lambda: " Up " not in birdc("show", "bfd", "sessions"))
    # The RIP of BIRD 3.1 does not act on a session that has gone down.
    if birdc("show", "status").startswith("BIRD 2."):
        wait_for(lambda: "10.100.1.0/24" not in routes("b"))
    vnet("link", "heal", "v", "b")
    wait_for(lambda: bfd_states("v") == ["up"] and "10.100.3.0/24" in routes("v"), timeout=40)


def test_costs_passive_links_redistribution_and_aggregation_from_a_lab_file(net):
    net.up(
        """
        links = [{ between = ["a", "b"], cost = 5 },
                 { between = ["b", "c"] }, { between = ["c", "a"] },
                 { between = ["c", "q"], passive = true }]
        [nodes]
        a = { aggregate = true }
        [nodes.c]
        rip = { redistribute_static = true, tag = 9 }
        routes = [{ to = "192.168.0.0/24", via = "q" }, { to = "192.168.1.0/24", via = "q" }]
        """
    )
    merged = routes("a")["192.168.0.0/23"]
    assert (merged["aggregate"], merged["tag"], merged["metric"]) == (True, 9, 2)
    assert routes("b")["10.100.3.0/24"]["gateway"] == "10.100.2.2"
    assert list(routes("q")) == ["10.100.4.0/24"]


def test_the_pku_dialect_routes_a_lab(net):
    net.up(links("a-b b-c c-d") + 'defaults.rip.dialect = "pku"')
    assert vnet("pingall")["received"] == 12


def test_linux_understands_our_options_and_redirects(net):
    net.up(links("h-r-s s-t t-g") + kinds(h="host", g="host"))

    def ping(*flags):
        return run(*on("h", "ping", "-n", "-c", "1", *flags)).stdout

    assert "Redirect Host(New nexthop: 10.100.1.3)" in ping("-c", "2", "-i", "0.1", "t")
    recorded = re.findall(r"\t(10[.\d]+)", ping("-R", "10.100.2.2"))
    assert recorded == ["10.100.1.1", "10.100.2.1", "10.100.2.2", "10.100.1.3", "10.100.1.1"]
    stamps = ping("-T", "tsonly", "10.100.2.2")
    assert "absolute" in stamps and "not-standard" not in stamps
    assert all(abs(int(step)) < 1000 for step in re.findall(r"^\t(-?\d+)$", stamps, re.MULTILINE))
    run(
        *on(
            "h",
            "sysctl",
            "net.ipv4.conf.all.accept_source_route=1",
            "net.ipv4.conf.eth0.accept_source_route=1",
        )
    )
    trace = run(
        *on("h", "traceroute", "-n", "-I", "-q", "1", "-g", "10.100.1.2", "10.100.2.2")
    ).stdout
    assert re.findall(r"^ \d  (\S+)", trace, re.MULTILINE)[1:] == ["10.100.1.3", "10.100.2.2"]


def test_addresses_may_change_under_a_running_node(net):
    net.make("3\n1 2 10.100.1\n2 3 10.100.2\n")
    for name in ("ns1", "ns2", "ns3"):
        net.node(name, "--tun")
    wait_for(lambda: "10.100.2.0/24" in routes("ns1"))
    for name, device, host in (("ns2", "veth2-3", 1), ("ns3", "veth3-2", 2)):
        run("ip", "-n", name, "address", "flush", "dev", device)
        run("ip", "-n", name, "address", "add", f"10.200.0.{host}/30", "dev", device)
    run("ip", "-n", "ns3", "link", "set", "veth3-2", "address", "02:00:00:00:00:33")
    wait_for(lambda: set(routes("ns1")) == set(routes("ns3")) == {"10.100.1.0/24", "10.200.0.0/30"})
    run(*inside("ns1", "ping", "-c", "1", "-w", "5", "10.200.0.2"))
    wait_for(lambda: bfd_states("ns2") == ["up", "up"])
