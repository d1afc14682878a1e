"""Each node is a machine: its own /etc, /var and /run, its files, its startup and its servers."""

import json
import os
from pathlib import Path

import pytest
from harness import VNET, kinds, links, on, run, wait_for
from provisioned import USERS

each_user = pytest.mark.parametrize("student", USERS, indirect=True)
HOSTS = 'defaults.kind = "host"\n'


def startup(node, *lines):
    return f"nodes.{node}.startup = {json.dumps(lines)}\n"


@each_user
def test_a_nodes_changes_are_its_own_and_outlast_its_router(student):
    assert student.up(links("a-b b-c") + kinds(c="host")) == []
    files = "/etc/resolv.conf /etc/passwd /etc/new /var/log/new /var/lib/new /run/new"
    student.sh("a", f"set -e; for file in {files}; do echo '#mine' >>$file; done; rm /etc/fstab")
    student.vnet("stop", "a")
    student.vnet("start", "a")
    count = f"grep -ls '#mine' {files} | wc -l"
    assert [student.sh(node, count) for node in "abc"] == ["6", "0", "0"]
    assert run("sh", "-c", count).stdout.strip() == "0" and Path("/etc/fstab").exists()
    assert student.sh("b", "cat /etc/hostname; ls /var/lib/dpkg/status").split() == [
        "b",
        "/var/lib/dpkg/status",
    ]


@each_user
def test_folders_with_mounts_below_them_are_shown_too(student):
    run("mount", "-t", "tmpfs", "-o", "mode=755", "tmpfs", "/var/local")
    try:
        Path("/var/local/note").write_text("below")
        student.up(links("a-b"))
        assert student.sh("a", "cat /var/local/note; test -s /var/lib/dpkg/status") == "below"
        student.sh("a", "touch /var/local/new /var/lib/new /var/new")
        assert os.listdir("/var/local") == ["note"]
    finally:
        run("umount", "--lazy", "/var/local")


@each_user
def test_files_are_laid_over_the_root(student):
    files = {
        "f/etc/motd": b"\xef\xbb\xbfwelcome\r\n",
        "f/bin/greet": "#!/bin/sh\r\necho hello\r\n".encode("utf-16"),
        "f/srv/dos.txt": b"as it is\r\n",
        "f/course/week/1": "one",
    }
    student.write(files)
    (student.home / "f/bin/greet").chmod(0o755)
    (student.home / "f/etc/link").symlink_to("/etc/motd")
    assert student.up(links("a-b") + 'nodes.a.files = "f"\n' + startup("a", "greet >said")) == []
    assert (student.home / "said").read_text() == "hello\n"
    assert student.sh("a", "wc -c </etc/link; wc -c </srv/dos.txt") == "8\n10"
    assert student.sh("a", "echo ' two' >>/course/week/1; cat /course/week/1") == "one two"
    assert student.sh("a", "pwd; cat /course/week/1") == f"{student.home}\none two"
    assert student.sh("b", "ls /course /srv/dos.txt /bin/greet || true") == ""
    assert (student.home / "f/course/week/1").read_text() == "one"


@pytest.mark.parametrize(
    "name, cause",
    [("f/proc/x", "/proc is not a folder of its own"), ("f/etc", "the node has a folder there")],
)
def test_files_that_cannot_be_laid_are_refused(student, name, cause):
    student.write({name: "", "lab.toml": links("a-b") + 'nodes.a.files = "f"'})
    for command in ("check", "up"):
        error = student.json(command, "lab.toml", status=2)["error"]
        assert error.startswith("lab.toml:") and cause in error
    assert student.json("ls")["labs"] == []


def test_a_link_among_the_files_is_not_written_through(student):
    student.write({"f/bin/planted": "", "f/usr/x": "", "target/x": ""})
    (student.home / "f/usr/bin").symlink_to(student.home / "target")
    student.write({"lab.toml": links("a-b") + 'nodes.a = { files = "f", startup = "true" }'})
    student.vnet("up", "lab.toml", status=2)
    assert os.listdir(student.home / "target") == ["x"]


def test_each_failure_of_a_startup_is_reported_and_ends_nothing(student):
    text = links("a-b") + 'defaults.startup = "word=shared"\n'
    text += 'nodes.a.startup = [\n"no-such-program",\n"""\ncd /run\nls /missing\n""",\n'
    text += '"echo \'open",\n"echo $word >done; ip -br address >addresses",\n]\n'
    warnings = student.up(text)
    assert [warning.split(": ")[:2] for warning in warnings] == [
        ["a", f"lab.toml:{line}"] for line in (4, 7, 9)
    ]
    assert "status 127" in warnings[0] and "command not found" in warnings[0]
    assert '"ls /missing"' in warnings[1] and "No such file" in warnings[1]
    assert student.sh("a", "cat /run/done") == "shared"
    assert "10.100.1.1" in student.sh("a", "cat /run/addresses")
    assert "/missing" in student.vnet("logs", "a").stdout


@pytest.mark.long
def test_a_server_in_the_foreground_does_not_hold_up_the_lab(student):
    text = HOSTS + links("a-b") + startup("a", "sleep 300") + startup("b", "sleep 300 &")
    warnings = student.up(text + 'nodes.b.after = "a"')
    assert len(warnings) == 1 and warnings[0].startswith("a: its startup is still running")
    assert student.sh("a", "pgrep -c sleep") == "2"


def test_a_startup_waits_for_the_nodes_that_it_is_after(student):
    text = links("a-b b-c") + 'defaults.startup = ["sleep 0.2", "hostname >>order"]\n'
    student.up(text + 'nodes.a.after = ["b", "c"]\nnodes.b.after = "c"')
    assert (student.home / "order").read_text().split() == ["c", "b", "a"]


def test_a_server_that_ends_at_once_is_reported(student):
    (warning,) = student.up(links("a-b") + startup("a", "nginz -t &", "sleep 300 &", "ls"))
    assert '"nginz -t &" ended with status 127' in warning


def test_a_chatty_server_does_not_fill_the_machine(student):
    student.up(HOSTS + links("a-b") + startup("a", "yes | head -c 9M"))
    wait_for(lambda: Path("/run/vnet/labs/lab/nodes/a/node.log").stat().st_size < 1000)


def test_working_in_the_machines_etc_does_not_share_it(net):
    run(VNET, "up", net.lab_file(links("a-b")), cwd="/etc/default")
    run(*on("a", "touch", "/etc/default/left-by-a-node"), cwd="/etc/default")
    assert not Path("/etc/default/left-by-a-node").exists()


def test_sysctl_sets_a_nodes_kernel_and_names_what_it_lacks(student):
    settings = 'nodes.a.sysctl = ["net.ipv4.ip_default_ttl=32", "net.ipv4.nonsense=1"]\n'
    (warning,) = student.up(HOSTS + links("a-b") + settings)
    assert "net.ipv4.nonsense=1" in warning
    assert "ttl=32" in student.sh("b", "ping -c1 a")


@each_user
def test_tcpdump_runs(student):
    student.up(links("a-b"))
    assert "10.100.1" in student.sh("a", "timeout 20 tcpdump -n -c1 -i eth0 ip")


@each_user
def test_web_servers_run_side_by_side(student):
    text = links("a-r b-r") + kinds(a="host")
    text += """defaults.startup = ['hostname >/var/www/html/index.html', "nginx"]\n"""
    assert student.up(text) == []
    assert student.sh("a", "curl -sS a b r").split() == ["a", "b", "r"]
    workers = set(student.sh("a", "ps -o user= -C nginx").split())
    assert workers == ({"root"} if student.user == "ordinary" else {"root", "www-data"})


ZONE = """$TTL 60
@ SOA ns root 1 60 60 60 60
@ NS ns
ns A 10.100.2.2
www A 10.100.2.2
"""


@pytest.mark.long
@each_user
def test_dhcp_dns_and_nat_make_a_home_network(student):
    """Two clients get addresses from a gateway, and reach a server that has no route to them."""
    text = f"""{HOSTS}
        [nodes.gw]
        forwarding = true
        startup = [
          "ip address add 192.168.7.1/24 dev eth0",
          "iptables -t nat -A POSTROUTING -o eth1 -j MASQUERADE",
          "dnsmasq --port=0 --no-ping -F 192.168.7.50,192.168.7.60 -O option:dns-server,10.100.2.2",
        ]
        [nodes.dns]
        files = "dns"
        routes = []
        startup = ["named -4 -u bind -n 1"]
        [[links]]
        between = ["gw", "a", "b"]
        subnet = "none"
        [[links]]
        between = ["gw", "dns"]
    """
    configuration = """options { directory "/var/cache/bind"; recursion no; };
        zone "lab.test" { type primary; file "/etc/bind/db.lab"; };"""
    files = {"dns/etc/bind/named.conf": configuration, "dns/etc/bind/db.lab": ZONE}
    assert student.up(text, files) == []
    for client in "ab":
        student.sh(client, "dhclient -1 eth0")
        assert student.sh(client, "cat /etc/resolv.conf").endswith("nameserver 10.100.2.2")
        wait_for(lambda: "1 received" in student.sh(client, "ping -c1 www.lab.test", status=None))
    assert student.sh("gw", "cat /etc/resolv.conf") == "nameserver 127.0.0.1"
    assert student.sh("gw", "wc -l </var/lib/misc/dnsmasq.leases") == "2"
    assert student.json("why", "a", "dns")["reachable"]
    assert "192.168.7." in student.sh("gw", "getent hosts b")


@pytest.mark.parametrize("student", ["subordinate"], indirect=True)
def test_down_removes_what_a_subordinate_id_has_made(student):
    student.up(links("a-b") + kinds(a="bird"))
    student.sh("a", "mkdir /run/bird/own; touch /run/bird/own/file; chown -R 33 /run/bird/own")
    student.vnet("down")
    assert student.json("ls")["labs"] == []
