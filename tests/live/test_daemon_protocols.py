"""All of FRR and BIRD: their other protocols, the user's own files, and their consoles."""

import json

import pytest
from harness import kinds, links, wait_for
from provisioned import USERS

each_user = pytest.mark.parametrize("student", USERS, indirect=True)
FRR = 'defaults = { kind = "frr", routing = "static" }\n'


def config(node, text):
    return f"nodes.{node}.config = {json.dumps(text)}\n"


def on_devices(*lines):
    return "".join(f"interface eth{n}\n" + "".join(f" {x}\n" for x in lines) for n in (0, 1))


OSPF = on_devices("ip ospf area 0", "ip ospf network point-to-point", "ip ospf hello-interval 1")
OSPF += on_devices("ip ospf dead-interval 40") + "router ospf\n"


def bgp(own, address, other):
    return f"""router bgp {own}
        no bgp ebgp-requires-policy
        neighbor {address} remote-as {other}
        neighbor {address} timers connect 1
        neighbor {address} bfd
        address-family ipv4 unicast
         redistribute connected
         redistribute ospf
    """


def daemons(student, node):
    return set(student.sh(node, "vtysh -c 'show daemons'").split()) - {"mgmtd"}


@pytest.mark.long
@each_user
def test_ospf_and_bgp_join_two_networks(student):
    """An OSPF area of FRR and BIRD peers with an AS whose router has the user's own frr.conf."""
    bird = """protocol device {}
        protocol kernel { ipv4 { export all; }; }
        protocol ospf { area 0 { interface "eth*" { type ptp; hello 1; dead 40; }; }; }"""
    text = FRR + links("a-r1 r1-r2 r2-r3 r3-b") + kinds(a="host", b="host", r1="bird")
    text += 'nodes.r1.files = "r1"\nnodes.r3.files = "r3"\n'
    text += config("r2", OSPF + " redistribute bgp\n" + bgp(65001, "10.100.3.2", 65002))
    files = {"r1/etc/bird/bird.conf": bird, "r3/etc/frr/frr.conf": bgp(65002, "10.100.3.1", 65001)}
    assert student.up(text, files) == []
    student.await_ping("a", "b")
    assert daemons(student, "r2") == {"zebra", "staticd", "bfdd", "ospfd", "bgpd"}
    assert daemons(student, "r3") == {"zebra", "staticd", "bfdd", "bgpd"}
    assert "Full" in student.sh("r1", "birdc show ospf neighbors")
    assert student.json("why", "a", "b")["reachable"]


@pytest.mark.long
def test_isis_and_ospf6_find_their_neighbours(student):
    def router(number):
        text = "interface eth0\n ip router isis x\n isis network point-to-point\n"
        text += " isis hello-interval 1\n ipv6 ospf6 area 0\n ipv6 ospf6 hello-interval 1\n"
        text += " ipv6 ospf6 network point-to-point\n"
        return text + f"router isis x\n net 49.0001.0000.0000.000{number}.00\nrouter ospf6\n"

    student.up(FRR + links("a-b") + config("a", router(1)) + config("b", router(2)))
    wait_for(lambda: " Up " in student.sh("a", "vtysh -c 'show isis neighbor'"), timeout=30)
    wait_for(lambda: "Full" in student.sh("a", "vtysh -c 'show ipv6 ospf6 neighbor'"), timeout=30)


@each_user
def test_what_vtysh_saves_outlasts_a_restart(student):
    student.up(FRR + links("a-b"))
    typed = "-c configure -c 'ip route 192.0.2.0/24 10.100.1.2' -c 'router bgp 7' -c end"
    student.sh("a", f"vtysh {typed} -c 'write memory' -c configure -c 'router ospf'")
    student.sh("a", "echo isisd=yes >/etc/frr/daemons")
    student.vnet("stop", "a")
    student.vnet("start", "a")
    running = student.sh("a", "vtysh -c 'show running-config'")
    assert "router bgp 7" in running and "router ospf" not in running
    assert "isisd" in daemons(student, "a") and "isisd" not in daemons(student, "b")
    wait_for(lambda: "via 10.100.1.2" in student.sh("a", "ip route show 192.0.2.0/24"))


def test_a_wrong_line_of_the_users_own_files_is_skipped_with_a_warning(student):
    files = {
        "a/etc/frr/ospfd.conf": "router ospf\r\n netwrk 10.0.0.0/8 area 0\r\n",
        "a/etc/frr/bgpd.conf": "router bgp 9",
    }
    (warning,) = student.up(FRR + links("a-b") + 'nodes.a.files = "a"', files)
    assert warning.startswith('a: /etc/frr/frr.conf:2: FRR skips "netwrk 10.0.0.0/8 area 0"')
    assert "router bgp 9" in student.sh("a", "vtysh -c 'show running-config'")


def test_a_wrong_line_of_birds_own_file_is_named(student):
    text = links("a-b") + 'nodes.a = { kind = "bird", files = "a" }'
    student.write({"lab.toml": text, "a/etc/bird.conf": "protocol device {}\nnonsense;\n"})
    error = student.json("up", "lab.toml", status=2)["error"]
    assert 'line 2 of its /etc/bird/bird.conf, "nonsense;"' in error
