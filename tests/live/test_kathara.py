"""Kathara's folders, and the containers that their scripts run in."""

import os
import re
from pathlib import Path

import pytest
from harness import run, wait_for
from provisioned import USERS

each_user = pytest.mark.parametrize("student", USERS, indirect=True)

PAIR = {
    "lab.conf": 'a[0]="A"\nb[0]="A"\n',
    "a.startup": "ip address add 10.0.0.1/24 dev eth0\n",
    "b.startup": "ip address add 10.0.0.2/24 dev eth0\n",
}

# A Quagga router and an FRR router peer by BGP. Each has a host behind it.
INTERNET = {
    "lab.conf": """LAB_DESCRIPTION="Two networks"
        pc[0]=left/02:00:00:00:00:09
        old[1]="middle"
        old[0]="left"
        old[2]="stub"
        old[image]="kathara/quagga"
        new[0]="middle"
        new[1]="right"
        web[0]="right"
        web[env]="GREETING=hello there"
        web[exec]="echo $GREETING >/var/www/html/index.html"
        alone[num_terms]=0
    """,
    "pc.startup": b"\xef\xbb\xbfip address add 1.0.0.2/24 dev eth0\r\nip r add default via 1.0.0.1",
    "old.startup": """ip address add 1.0.0.1/24 dev eth0
        ip address add 9.0.0.1/30 dev eth1
        /etc/init.d/zebra start""",
    "old/etc/quagga/daemons": "zebra=yes\nbgpd=yes\nripd=no\n",
    "old/etc/quagga/zebra.conf": "password zebra\nip route 7.0.0.0/8 1.0.0.2\n",
    "old/etc/quagga/bgpd.conf": """log file /var/log/quagga/bgpd.log
        debug bgp fsm
        router bgp 1
        network 1.0.0.0/8
        neighbor 9.0.0.2 remote-as 2
        neighbor 9.0.0.2 timers connect 1""",
    "new.startup": """ip address add 9.0.0.2/30 dev eth0
        ip address add 2.0.0.1/24 dev eth1
        systemctl start frr""",
    "new/etc/frr/daemons": 'bgpd=yes\nbgpd_options="  --daemon -A 127.0.0.1"\n',
    "new/etc/frr/frr.conf": """router bgp 2
        no bgp ebgp-requires-policy
        netwrok 3.0.0.0/8
        network 2.0.0.0/24
        neighbor 9.0.0.1 remote-as 1
        neighbor 9.0.0.1 timers connect 1""",
    "web.startup": """ip address add 2.0.0.2/24 dev eth0
        ip route add default via 2.0.0.1
        service nginx start""",
}


def up(student, files):
    student.write({f"lab/{name}": content for name, content in files.items()})
    return student.json("up", "lab/")["warnings"]


@pytest.mark.long
@each_user
def test_a_lab_of_quagga_frr_and_a_web_server_runs_unchanged(student):
    (warning,) = up(student, INTERNET)
    assert warning.startswith('new: /etc/frr/frr.conf:3: FRR skips "netwrok 3.0.0.0/8"')
    student.await_ping("pc", "2.0.0.2")
    assert student.sh("pc", "curl -sS 2.0.0.2") == "hello there"
    assert "02:00:00:00:00:09" in student.sh("pc", "ip link show eth0")
    assert "via 1.0.0.2" in student.sh("old", "ip route show 7.0.0.0/8")
    assert "Established" in student.sh("old", "cat /var/log/quagga/bgpd.log")
    assert [hop["node"] for hop in student.json("why", "pc", "web")["there"]["hops"]] == [
        "pc",
        "old",
        "new",
    ]

    student.sh("new", "systemctl stop frr")
    assert student.sh("new", "systemctl is-active frr", status=3) == "inactive"
    assert student.sh("old", "systemctl is-active quagga") == "active"
    assert not student.json("why", "pc", "web", status=1)["reachable"]
    student.sh("new", "systemctl restart frr.service")
    student.await_ping("pc", "2.0.0.2")
    student.vnet("down", "lab/")
    assert student.json("ls")["labs"] == []


@each_user
def test_a_script_reaches_the_machine_only_through_shared(student):
    victim = student.home / "victim"
    student.write({"victim": "original", "lab/a/etc/x": ""})
    (student.home / "lab/a/etc/motd").symlink_to(victim)
    name = f"left-by-{student.home.name}"
    places = ["/", "/etc", "/usr/bin", "/usr/local/bin", "/tmp", "/var/tmp", "/dev/shm", "/root"]
    script = f"""
        for place in {" ".join(places)}; do touch $place/{name} || exit; done
        for path in {victim} /etc/motd /proc/1/root{victim} /hostlab/lab.conf /shared/../victim \\
          /proc/sys/kernel/hostname /proc/1/exe /.vnet
        do echo x >>$path && echo $path; done >/shared/written
        mount -o remount,rw /hostlab || mknod /disk b 8 0 || echo refused >/shared/mount
        chmod 667 /dev/full /dev/stdin; env >/shared/env; ps -e -o comm= >/shared/processes
    """
    up(student, PAIR | {"a.startup": script})
    shared = student.home / "lab/shared"
    assert (shared / "written").read_text().split() == ["/shared/../victim"]  # the node's own /
    assert (shared / "mount").read_text() == "refused\n" and victim.read_text() == "original"
    assert not any((Path(place) / name).exists() for place in places)
    assert student.sh("b", f"cat /shared/mount; ls /tmp/{name} || true") == "refused"
    assert [os.stat(f"/dev/{name}").st_mode & 0o777 for name in ("full", "null")] == [0o666] * 2
    assert "VNET" not in (shared / "env").read_text()
    assert set((shared / "processes").read_text().split()) == {"vnet", "bash", "ps"}
    assert "$" not in student.sh("a", "cat /etc/shadow") and student.sh("a", "ls /home") == ""

    masks = re.findall(r"Cap(?:Prm|Eff|Bnd):\s*(\w+)", student.sh("a", "cat /proc/self/status"))
    dockers, net_admin, net_broadcast = 0xA80425FB, 1 << 12, 1 << 11
    assert [int(mask, 16) & ~(dockers | net_admin | net_broadcast) for mask in masks] == [0, 0, 0]


@pytest.mark.parametrize("name", ["shared", "a", "a.startup"])
def test_a_link_out_of_the_folder_is_refused(student, name):
    student.write({"lab/lab.conf": PAIR["lab.conf"], "outside/file": "secret"})
    target = student.home / ("outside/file" if "." in name else "outside")
    (student.home / "lab" / name).symlink_to(target)
    error = student.json("up", "lab", status=2)["error"]
    assert f"lab/{name}" in error and "link" in error


@pytest.mark.parametrize("student", ["root", "ordinary"], indirect=True)
def test_stop_switches_a_container_off_and_start_runs_its_startup_again(student):
    script = """ip link add br0 type bridge; ip link set eth0 master br0; ip link set br0 up
        ip address add 10.0.0.2/24 dev br0
        iptables -A INPUT -p tcp -j DROP
        ip rule add from 10.9.0.0/16 table 9 priority 9; ip route add blackhole 10.9.0.0/16 table 9
        echo start >>/root/events; sleep 300 &"""
    files = {"b.startup": script, "b.shutdown": "cp /root/events /shared; echo stop >>/root/events"}
    assert up(student, PAIR | files) == []
    student.await_ping("a", "10.0.0.2")
    student.vnet("stop", "b")
    student.sh("a", "ping -c1 -W0.3 10.0.0.2", status=1)
    assert "vnet start b" in student.vnet("exec", "b", "true", status=2).stderr
    assert student.vnet("start", "b").stderr == ""
    student.await_ping("a", "10.0.0.2")
    assert student.sh("b", "pgrep -c sleep; iptables -S | grep -c DROP") == "1\n1"
    student.vnet("stop", "b", "--kill")
    student.vnet("start", "b")
    student.vnet("down")
    events = (student.home / "lab/shared/events").read_text().split()
    assert events == ["start", "stop", "start", "start"]


def test_a_script_that_signals_its_group_ends_only_itself(student):
    up(student, PAIR | {"a.startup": PAIR["a.startup"] + "kill 0"})
    student.sh("b", "ping -c1 10.0.0.1")


def test_a_home_is_not_shown_as_hostlab(student):
    text = 'defaults.kind = "container"\nlinks = [{ between = ["a", "b"] }]'
    student.up(text, {".ssh/key": "secret"})
    assert student.sh("a", "ping -c1 10.100.1.2 >/dev/null && ls -A /hostlab") == ""


def test_a_collision_domain_is_a_hub(student):
    up(student, PAIR | {"lab.conf": PAIR["lab.conf"] + "c[0]=A"})
    student.sh("a", "ping -c1 10.0.0.2; ping -c50 -i0.2 10.0.0.2 >/dev/null 2>&1 &")
    assert "echo reply" in student.sh("c", "timeout 9 tcpdump -n -c2 -i eth0 icmp")


def test_a_service_without_an_init_script_runs_from_its_unit_file(student):
    unit = "[Service]\nEnvironment=TIME=300\nExecStartPre=-/bin/touch /run/before\n"
    unit += "ExecStart=/bin/sleep \\\n $TIME\n"
    script = "systemctl daemon-reload\nsystemctl enable --now nap\nsystemctl start nothing\n"
    (warning,) = up(student, PAIR | {"a/etc/systemd/system/nap.service": unit, "a.startup": script})
    assert "a.startup:3" in warning and "no service nothing" in warning
    assert student.sh("a", "ls /run/before; pgrep -a sleep").endswith("/bin/sleep 300")
    student.sh("a", "service nap stop && ! pgrep sleep")


@each_user
def test_bind_starts_without_the_options_that_it_no_longer_has(student):
    options = 'options { directory "/var/cache/bind";\n dnssec-enable no; recursion no;\n'
    options += "filter-aaaa-on-v4 yes; };"
    files = {"a/etc/bind/named.conf": options, "a.startup": "systemctl start bind9"}
    first, second = up(student, PAIR | files)
    assert (
        "named.conf:2: this BIND no longer has dnssec-enable" in first and "filter-aaaa" in second
    )
    assert "dnssec-validation no;" in student.sh("a", "named-checkconf -p")
    assert "REFUSED" in student.sh("a", "dig @127.0.0.1 lab.test")


@each_user
def test_bird_runs_as_a_service(student):
    files = {"a/etc/bird/bird.conf": "router id 1.2.3.4; protocol device {}"}
    files["a.startup"] = "systemctl start bird\nchown quagga:quaggavty /etc/quagga"
    assert up(student, PAIR | files) == []
    assert "1.2.3.4" in student.sh("a", "birdc show status")


def test_a_warning_that_nodes_share_is_given_once(student):
    student.write(PAIR | {"shared.startup": "false"})
    assert student.json("up")["warnings"] == [
        'a, b: ./shared.startup:1: "false" ended with status 1'
    ]


def test_netem_delays_what_a_node_sends(student):
    def round_trip():
        return float(re.search(r"= ([\d.]+)/", student.sh("b", "ping -c5 -i0.2 10.0.0.1"))[1])

    netem = "tc qdisc add dev eth0 root netem delay 150ms\n"
    assert up(student, PAIR | {"a.startup": PAIR["a.startup"] + netem}) == []
    assert 150 <= round_trip() < 300
    assert "netem" in student.sh("a", "tc qdisc show dev eth0")
    student.sh("a", "tc qdisc change dev eth0 root netem loss 100%")
    student.sh("b", "ping -c1 -W0.3 10.0.0.1", status=1)
    student.sh("a", "tc qdisc del dev eth0 root")
    assert round_trip() < 150


def test_check_shows_the_scripts_and_names_missing_packages(student):
    script = "# openvpn in a comment\nsudo /usr/sbin/keepalived -n &\nsystemctl start squid.service"
    student.write({"lab/lab.conf": "a[0]=A", "lab/a.startup": script, "lab/a/etc/kea/x": ""})
    result = student.json("check", "lab")
    absent = [name for name in ("keepalived", "squid") if not Path("/usr/sbin", name).exists()]
    assert set(absent) <= set(result["missing_packages"]) <= {*absent, "kea-dhcp4-server"}
    said = student.vnet("check", "lab/lab.conf").stdout
    assert "keepalived -n" in said and str(student.home / "lab/a") in said
    assert sorted(os.listdir(student.home / "lab")) == ["a", "a.startup", "lab.conf"]


def test_a_converted_lab_runs_like_its_folder(student):
    student.write({f"lab/{name}": content for name, content in INTERNET.items()})
    assert "alone is on no link" in student.vnet("convert", "lab", status=2).stderr
    student.write({"lab/lab.conf": INTERNET["lab.conf"].replace("alone", "web")})
    student.write({"copy.toml": student.vnet("convert", "lab").stdout})
    student.vnet("up", "copy.toml")
    wait_for(lambda: student.sh("pc", "curl -sm1 2.0.0.2", status=None) == "hello there", 60, 0.2)


def test_the_commands_work_on_a_kathara_lab(student):
    up(student, PAIR | {"lab.conf": PAIR["lab.conf"] + "b[1]=S\nalone[num_terms]=0"})
    assert "10.0.0.2" in student.vnet("ls").stdout and "alone" in student.vnet("graph").stdout
    assert student.json("pingall")["received"] == 2
    assert student.json("traceroute", "a", "b")["hops"][0]["node"] == "b"
    assert student.json("show", "routes", "a")["routes"][0]["prefix"] == "10.0.0.0/24"
    student.vnet("link", "cut", "a", "b")
    assert student.json("why", "a", "b", status=1)["there"]["cause"] == "cut"
    student.vnet("link", "heal", "a", "b")
    student.sh("a", "ping -c20 -i0.2 10.0.0.2 >/dev/null 2>&1 &")
    student.vnet("capture", "a", "b", "-c", "1", "-w", "one.pcap", "--filter", "icmp")
    assert "ICMP" in run("tshark", "-r", student.home / "one.pcap").stdout
    assert "--sim" in student.json("run", "lab", "--sim", status=2)["error"]
