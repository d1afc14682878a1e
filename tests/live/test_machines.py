"""One lab on three machines, which are namespaces on a switch, each with its own sshd."""

import json
import os
import shutil
import signal
from pathlib import Path

import pytest
from harness import (
    VNET,
    inbox,
    inside,
    ip,
    links,
    on,
    path,
    public_copy_of_vnet,
    run,
    tshark,
    vnet,
    vnet_processes,
    wait_for,
)
from view_client import Page, View

MACHINES = {"alpha": "192.0.2.1", "beta": "192.0.2.2", "gamma": "192.0.2.3"}
NODES = """
[defaults]
mixnet = true
machine = "alpha"
[nodes]
alice = { kind = "host" }
a = {}
b = { machine = "beta" }
c = { machine = "gamma" }
d = { machine = "gamma" }
bob = { kind = "host", machine = "gamma" }
"""
LINKS = """
links = [
  { between = ["alice", "a"] }, { between = ["a", "b"] }, { between = ["b", "d"] },
  { between = ["a", "c"], cost = 5, mix_cost = 5 }, { between = ["c", "d"] },
  { between = ["d", "bob"] },
]
"""


class Cluster:
    def __init__(self, net):
        self.net = net
        folder = Path("/run/keys")
        for made in (folder, Path("/run/sshd")):
            made.mkdir(exist_ok=True)
        if not (folder / "key").exists():
            run("ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", folder / "key")
        (folder / "known").write_text("* " + (folder / "key.pub").read_text())
        self.config = folder / "config"
        self.config.write_text(f"IdentityFile {folder}/key\nUserKnownHostsFile {folder}/known\n")
        # The machines have a user of their own, who may run vnet with sudo.
        student = "student:*:61000:61000::/:/bin/sh\n"
        (folder / "passwd").write_text(Path("/etc/passwd").read_text() + student)
        self.sudoers = folder / "sudoers"
        self.sudoers.write_text(
            "Defaults !fqdn, env_keep += VNET_RUNTIME_DIR\n"
            f"student ALL = NOPASSWD: {public_copy_of_vnet()}\n"
        )
        mounts = "".join(
            f'mount --bind "$0"/{file} /etc/{file} && ' for file in ("passwd", "sudoers")
        )
        with_student = ["sh", "-c", mounts + 'exec "$@"', folder]
        run("ip", "link", "add", "switch", "up", "type", "bridge")
        run("ip", "address", "add", "192.0.2.254/24", "dev", "switch")
        self.text = "[machines]\n"
        for name, address in MACHINES.items():
            run("ip", "netns", "add", name)
            run(
                "ip",
                "link",
                "add",
                name,
                "up",
                "master",
                "switch",
                "type",
                "veth",
                "peer",
                "eth0",
                "netns",
                name,
            )
            run("ip", "-n", name, "address", "add", f"{address}/24", "dev", "eth0")
            run("ip", "-n", name, "link", "set", "eth0", "up")
            settings = [
                f"HostKey={folder}/key",
                f"AuthorizedKeysFile={folder}/key.pub",
                f"SetEnv=VNET_RUNTIME_DIR=/run/{name} HOME=/nonexistent",
                "PidFile=none",
                "UsePAM=yes",
                "PermitUserRC=no",
            ]
            sshd = ["/usr/sbin/sshd", "-De", "-f", "/dev/null", *(f"-o{s}" for s in settings)]
            net.start(*inside(name, *with_student, *sshd), ready="listening")
            self.text += f'{name} = {{ address = "{address}", vnet = "{VNET}" }}\n'
        self.file = net.lab_file(LINKS + NODES + self.text)
        self.ssh = ["--ssh", "--ssh-config", self.config]

    def at(self, name, *words, status=0):
        environment = os.environ | {"VNET_RUNTIME_DIR": f"/run/{name}"}
        return json.loads(
            run(*inside(name, VNET, *words, "--json"), env=environment, status=status).stdout
        )

    def plug(self, name, is_in):
        run("ip", "link", "set", name, *(["master", "switch"] if is_in else ["nomaster"]))

    def assert_nothing_is_left(self):
        wait_for(lambda: vnet_processes() == [])
        for name in ("vnet", *MACHINES):
            assert list(Path(f"/run/{name}/labs").glob("*")) == []
        for name in MACHINES:
            assert [device["ifname"] for device in ip("-n", name, "link")] == ["lo", "eth0"]


@pytest.fixture
def cluster(net):
    made = Cluster(net)
    yield made
    for name in MACHINES:
        made.at(name, "down", "--all")
    vnet("down", "--all", "--forget")
    for device in ("switch", *MACHINES):
        run("ip", "link", "delete", device)


@pytest.mark.long
def test_a_lab_spans_them_and_heals_when_one_is_cut_off(cluster):
    assert vnet("up", cluster.file, *cluster.ssh)["settled"]
    assert path("alice", "bob") == ["a", "b", "d", "bob"]
    finish = cluster.net.capture("beta", "eth0")
    assert (
        "mtu = 1450" in run(*on("alice", "ping", "-c1", "-Mdo", "-s1423", "bob"), status=1).stdout
    )
    run(*on("alice", "ping", "-c1", "-Mdo", "-s1422", "bob"))
    assert {size for (size,) in tshark(finish(), "vxlan && icmp", "frame.len")} == {"1514"}
    for flags, kind in (([], "data"), (["--onion"], "onion")):
        vnet("mix", "send", "a", "d", "across", *flags)
        assert wait_for(lambda: inbox("d", kind))[0]["text"] == "across"
    wait_for(lambda: {s["state"] for s in vnet("show", "bfd", "b")["sessions"]} == {"up"})

    cluster.plug("beta", False)
    wait_for(lambda: path("alice", "bob") == ["a", "c", "d", "bob"])
    wait_for(lambda: vnet("mix", "ping", "a", "d", "-c1", "-W200ms", status=None)["received"])
    assert "the machine beta is out of reach" in vnet("show", "routes", "b", status=2)["error"]
    assert "the machine beta is out of reach" in vnet("down", status=2)["error"]
    assert [len(cluster.at(name, "ls")["labs"]) for name in MACHINES] == [0, 1, 0]
    cluster.plug("beta", True)
    run("ip", "neigh", "flush", "dev", "switch")
    vnet("down")
    cluster.assert_nothing_is_left()


def test_with_offload_large_segments_cross_the_tunnels(cluster):
    vnet("up", cluster.file, *cluster.ssh, "--offload")
    cluster.net.start(*on("bob", "iperf3", "-s", "-1", "--forceflush"), ready="listening")
    run(*on("alice", "iperf3", "-c", "bob", "--bytes", "20M"))
    for node in "ad":
        rows = vnet("show", "interfaces", node)["interfaces"]
        assert max(row["rx_bytes"] for row in rows) > 10_000_000
        assert vnet("show", "counters", node)["drops"]["frame_too_long"] == 0
    first = vnet("show", "interfaces", "a")["interfaces"][0]
    assert first["rx_bytes"] / first["rx_frames"] > 3000


def test_commands_reach_the_right_machine(cluster):
    vnet("up", cluster.file, *cluster.ssh)
    words = ["a b", "$(id)", "'; exit 9", ""]
    assert run(*on("bob", "printf", "[%s]", *words)).stdout == "".join(f"[{w}]" for w in words)
    assert (
        run(*on("bob", "sh", "-c", "cat; hostname; exit 7"), input="on ", status=7).stdout
        == "on bob\n"
    )
    vnet("link", "down", "a", "b")
    wait_for(
        lambda: not any(row["up"] for row in vnet("show", "interfaces", "b")["interfaces"][:1])
    )
    vnet("link", "up", "a", "b")
    assert "68 to 1450" in vnet("link", "set", "a", "b", "--mtu", "1500", status=2)["error"]
    vnet("stop", "b")
    nodes = {
        node["name"]: (node["machine"], node["state"]) for node in vnet("ls")["labs"][0]["nodes"]
    }
    assert (nodes["b"], nodes["c"]) == (("beta", "stopped"), ("gamma", "running"))
    vnet("start", "b")
    assert sum("running on" in line for line in vnet("logs", "b")["lines"]) == 2
    file = cluster.net.directory / "bd.pcap"
    run(VNET, "capture", "b", "d", "-c", "3", "--filter", "ip proto 253", "-w", file)
    assert len(tshark(file, "mixnet")) == 3
    ping = cluster.net.start(VNET, "ping", "a", "bob", "-c", "1000", ready="reply")
    assert ping.end(signal.SIGINT) == 0
    vnet("down")
    cluster.assert_nothing_is_left()


def test_an_unreachable_machine_is_named_and_the_rest_is_undone(cluster):
    cluster.plug("gamma", False)
    assert (
        "the machine gamma is out of reach"
        in vnet("up", cluster.file, *cluster.ssh, status=2)["error"]
    )
    cluster.assert_nothing_is_left()
    cluster.plug("gamma", True)
    run("ip", "-n", "beta", "link", "set", "eth0", "mtu", "1400")
    assert (
        "give the machine beta mtu = 1400"
        in vnet("up", cluster.file, *cluster.ssh, status=2)["error"]
    )
    cluster.assert_nothing_is_left()


def test_each_machine_brings_up_its_own_share_of_a_lan(cluster):
    text = links("a-b-c-d alice-a d-bob")
    file = cluster.net.lab_file(text + NODES + cluster.text)
    keys = cluster.net.directory
    for address in range(1, 5):
        run(VNET, "mix", "keygen", address, cwd=keys)
    assert (
        "not the machine beta"
        in cluster.at("alpha", "up", file, "--machine", "beta", status=2)["error"]
    )
    for name in ("alpha", "beta"):
        cluster.at(name, "up", file, "--machine", name, "--keys", keys)

    def knows_the_other(machine, node):
        return cluster.at(machine, "show", "mixnet", node)["routes"]

    wait_for(lambda: knows_the_other("alpha", "a") and knows_the_other("beta", "b"))
    cluster.at("alpha", "mix", "send", "a", "b", "shared keys", "--onion")
    assert (
        wait_for(lambda: cluster.at("beta", "mix", "inbox", "b")["messages"])[0]["text"]
        == "shared keys"
    )
    assert cluster.at("gamma", "up", file, "--machine", "gamma")["nodes"] == ["c", "d", "bob"]
    for name, node in (("alpha", "alice"), ("beta", "b")):
        wait_for(
            lambda: cluster.at(name, "ping", node, "bob", "-c1", "-W200ms", status=None)["received"]
        )
    assert cluster.at("alpha", "why", "alice", "bob", status=1)["there"]["outcome"] == "unknown"
    assert (
        "runs on the machine gamma" in cluster.at("alpha", "show", "routes", "d", status=2)["error"]
    )


@pytest.mark.long
def test_an_experiment_runs_across_them(cluster):
    words = "experiment", "--nodes", "3", "--repeats", "1", "-o", cluster.net.directory / "out"
    runs = vnet(*words, "--ssh", cluster.file, "--ssh-config", cluster.config)["runs"]
    assert len(runs) == 4 and all(one["convergence_ms"] > 0 and one["rtt_ms"] > 1 for one in runs)
    cluster.assert_nothing_is_left()


def test_the_page_shows_and_changes_a_lab_across_them(cluster):
    vnet("up", cluster.file, *cluster.ssh)
    view = View(cluster.net, text=None)
    page = Page(view)
    wait_for(lambda: "10.100.6.0/24" in page.node("b")["routes"])
    hops = view.command("why", "alice", "bob")["there"]["hops"]
    assert [hop["node"] for hop in hops] == ["alice", "a", "b", "d"]
    assert view.command("link", "down", "b", "d")["state"] == "down"
    wait_for(lambda: page.link_history(2, "state") == ["down"])
    wait_for(lambda: path("alice", "bob") == ["a", "c", "d", "bob"])
    run(*on("bob", "sh", "-c", "ip link set eth0 down; ip link set eth0 up"))
    wait_for(lambda: page.link_history(5, "state") == ["down", "up"])

    cluster.plug("beta", False)
    wait_for(lambda: page.node("b")["status"] == "silent", timeout=30)
    cluster.at("beta", "route", "add", "b", "198.51.100.0/24", "10.100.2.1")
    cluster.plug("beta", True)
    wait_for(lambda: "198.51.100.0/24" in page.node("b")["routes"], timeout=30)
    assert page.node("b")["status"] == "running" and page.gaps() == ["the machine beta"]
    assert view.process.end(signal.SIGINT) == 0
    vnet("down")
    cluster.assert_nothing_is_left()


def test_a_machine_is_reached_as_an_ordinary_user_with_sudo(cluster):
    def with_gamma(settings):
        program = public_copy_of_vnet()
        gamma = f'.3", ssh = "student@{MACHINES["gamma"]}", vnet = "{program}"{settings}'
        text = cluster.text.replace(f'.3", vnet = "{VNET}"', gamma)
        return cluster.net.lab_file(LINKS + NODES + text)

    shutil.rmtree("/run/gamma", ignore_errors=True)  # root's, from other tests
    error = vnet("up", with_gamma(""), *cluster.ssh, status=2)["error"]
    assert "the machine gamma" in error and "sudo = true" in error
    assert vnet("up", with_gamma(", sudo = true"), *cluster.ssh)["settled"]
    assert path("alice", "bob") == ["a", "b", "d", "bob"]
    assert run(*on("bob", "sh", "-c", "cat; hostname"), input="on ").stdout == "on bob\n"
    vnet("stop", "d")
    vnet("start", "d")
    vnet("down")
    cluster.assert_nothing_is_left()

    cluster.sudoers.write_text("Defaults !fqdn\nstudent ALL = ALL\n")
    error = vnet("up", with_gamma(", sudo = true"), *cluster.ssh, status=2)["error"]
    assert "the machine gamma: sudo: a password is required" in error
    cluster.assert_nothing_is_left()


def test_a_scenario_runs_across_them_and_ends_whether_it_passes_or_fails(cluster):
    def play(last_node, status):
        steps = f"""
            steps = [
              {{ do = "exec bob sleep 300 &" }},
              {{ do = "link down a b" }},
              {{ do = "ping alice bob -c 1 -W 300ms", within = "20s" }},
              {{ do = "stop b" }},
              {{ do = "exec {last_node} hostname", match = "^bob$" }},
            ]
        """
        file = cluster.net.lab_file(steps + LINKS + NODES + cluster.text)
        result = vnet("run", file, *cluster.ssh, status=status)
        cluster.assert_nothing_is_left()
        assert run("pgrep", "--exact", "sleep", status=None).stdout == ""
        return result

    assert play("bob", status=0)["passed"]
    failed = play("c", status=1)
    assert [step["result"] for step in failed["steps"]] == ["passed"] * 4 + ["failed"]


@pytest.mark.parametrize("name", ["100%h %", 'two "odd" words', "${HOME}", "long" * 40])
def test_any_runtime_folder_holds_the_shared_connections(cluster, monkeypatch, name):
    runtime = Path("/run/odd") / name
    with monkeypatch.context() as patch:
        patch.setenv("VNET_RUNTIME_DIR", str(runtime))
        try:
            assert vnet("up", cluster.file, *cluster.ssh)["settled"]
            assert run(*on("bob", "hostname")).stdout == "bob\n"
            assert [file.is_socket() for file in runtime.glob("labs/lab/ssh*")] == [True] * 3
        finally:
            vnet("down")
    assert list(runtime.glob("labs/*")) == []
    cluster.assert_nothing_is_left()


def test_settings_for_logging_in_by_hand_do_no_harm(cluster, monkeypatch):
    monkeypatch.chdir(cluster.config.parent)
    cluster.config.write_text(
        "IdentityFile key\nUserKnownHostsFile known\n"
        "RemoteCommand tmux attach\nRequestTTY force\n"
        "PermitLocalCommand yes\nLocalCommand echo welcome\n"
        "LocalForward 8080 127.0.0.1:80\nExitOnForwardFailure yes\n"
    )
    assert vnet("up", cluster.file, *cluster.ssh)["settled"]
    assert run(*on("bob", "hostname")).stdout == "bob\n"
    vnet("down")
    cluster.assert_nothing_is_left()


def test_a_machine_without_vnet_is_named(cluster):
    text = cluster.text.replace(f'.3", vnet = "{VNET}"', '.3", vnet = "/no/vnet"')
    error = vnet("up", cluster.net.lab_file(LINKS + NODES + text), *cluster.ssh, status=2)["error"]
    assert "the machine gamma" in error and "/no/vnet" in error
    cluster.assert_nothing_is_left()
