"""up, down, ls, graph and doctor, and that nothing is ever left behind."""

import json
import os
import random
import signal
import time
from pathlib import Path
from xml.etree import ElementTree

import pytest
from harness import (
    NOBODY,
    ROOT,
    VNET,
    assert_no_lab_is_left,
    ip,
    kinds,
    links,
    on,
    public_copy_of_vnet,
    routes,
    run,
    vnet,
    vnet_processes,
    wait_for,
)

GRID = ROOT / "examples/grid.txt"
WITH_CALLER = "2\n1 2 10.100.1\n0 1 10.100.2\n\n0 10.100.1.0/24 1\n"


def test_when_up_returns_routes_and_mixnet_are_ready(net):
    assert vnet("up", GRID)["nodes"] == [f"ns{n}" for n in range(1, 7)]
    assert vnet("mix", "send", "ns1", "ns6", "hello")["route"] == [2, 3]
    assert len(routes("ns6")) == 7
    assert vnet("pingall")["received"] == 30
    assert vnet("down")["removed"] == ["grid"]
    assert_no_lab_is_left()


@pytest.mark.parametrize("shape", ["line:8", "ring", "tree", "star", "mesh", "grid:4x4", "torus"])
def test_every_generated_shape_works(net, shape):
    count = len(vnet("up", "--generate", shape)["nodes"])
    assert vnet("pingall")["received"] == count * (count - 1)


def test_a_diameter_beyond_rip_is_warned_of_and_true(net):
    assert "RIP reaches 15" in run(VNET, "up", "--generate", "line:18").stderr
    assert vnet("ping", "ns1", "ns16", "-c", "1")["received"] == 1
    assert vnet("why", "ns1", "ns18", status=1)["there"]["cause"] == "no_route"


def test_a_slow_start_shows_progress(net):
    lab = net.lab_file('links = [{between = ["a", "b"], delay = "600ms"}, {between = ["b", "c"]}]')
    assert "of 3 nodes have all their routes" in run(VNET, "up", lab).stderr
    assert len(routes("a")) == 2


def test_labs_run_side_by_side(net):
    vnet("up", GRID)
    vnet("up", GRID, "--lab", "second")
    net.up(links("a-b"))
    assert "running already" in vnet("up", GRID, status=2)["error"]
    assert "grid, second" in vnet("ping", "ns1", "ns2", status=2)["error"]
    assert "--all" in vnet("down", status=2)["error"]
    vnet("ping", "a", "b", "-c", "1")

    vnet("link", "down", "ns1", "ns2", "--lab", "second")
    states = {lab["name"]: lab["links"][0]["state"] for lab in vnet("ls")["labs"]}
    assert states == {"grid": "up", "lab": "up", "second": "down"}
    inner = run(VNET, "exec", "--lab", "second", "ns1", VNET, "ls", "--json").stdout
    assert [lab["name"] for lab in json.loads(inner)["labs"]] == ["second"]
    vnet("down", "second")
    vnet("ping", "ns1", "ns2", "-c", "1")


def test_down_ends_what_exec_started_and_ignores_the_edited_file(net):
    file = net.lab_file(links("a-b"))
    vnet("up", file)
    stubborn = "trap '' TERM HUP; (setsid sleep 987 &); echo ready; sleep 987"
    program = net.start(*on("a", "sh", "-c", stubborn), ready="ready")
    file.write_text("nonsense")
    vnet("down", file)
    assert program.wait(timeout=5) == 128 + signal.SIGKILL
    assert "sleep 987" not in run("ps", "-e", "-o", "args=").stdout
    assert_no_lab_is_left()


@pytest.mark.long
def test_down_works_after_kill_9_of_anything_at_any_point_of_up(net):
    chance = random.Random(1)
    file = net.lab_file(WITH_CALLER.replace("2\n", "12\n", 1), "lab.txt")
    began = time.monotonic()
    vnet("up", file)
    duration = time.monotonic() - began
    vnet("down")
    for attempt in range(40):
        up = net.spawn(VNET, "up", file)
        time.sleep(duration * attempt / 40)
        victims = vnet_processes()
        for victim in [
            victims,
            victims[:1],
            victims[1:2],
            chance.sample(victims, len(victims))[:1],
        ][attempt % 4]:
            try:
                os.kill(victim, signal.SIGKILL)
            except ProcessLookupError:
                pass
        up.wait(timeout=20)
        vnet("down")
        wait_for(lambda: vnet_processes() == [])
        assert_no_lab_is_left()


def test_a_lab_whose_keeper_was_killed_is_listed_as_dead_and_can_be_replaced(net):
    vnet("up", GRID)
    os.kill(vnet("ls")["labs"][0]["pid"], signal.SIGKILL)
    wait_for(lambda: vnet_processes() == [])
    assert vnet("ls")["labs"][0]["state"] == "dead"
    assert vnet("up", GRID)["settled"]


def test_a_failed_up_undoes_itself(net):
    file = net.lab_file(links("a-b") + kinds(b="bird") + 'nodes.b.config = "protocol nonsense"')
    error = vnet("up", file, status=2)["error"]
    assert "b did not start" in error and "syntax error" in error
    assert_no_lab_is_left()


def test_a_missing_brace_is_found_at_the_end_of_birds_config(net):
    file = net.lab_file(links("a-b") + kinds(b="bird") + 'nodes.b.config = "protocol static {"')
    assert "the end of its config" in vnet("up", file, status=2)["error"]


def test_an_interrupted_up_undoes_itself(net):
    file = net.lab_file('links = [{between = ["a", "b"], delay = "9s"}]')
    up = net.spawn(VNET, "up", file)
    wait_for(lambda: len(vnet_processes()) >= 4)
    assert up.end(signal.SIGINT) == 1
    assert "interrupted; taking the lab down" in up.output()
    assert_no_lab_is_left()


def test_the_record_has_a_version_and_a_damaged_one_does_not_stop_down(net):
    vnet("up", GRID)
    file = Path("/run/vnet/labs/grid/record.json")
    record = json.loads(file.read_text())
    assert record["version"] == 1
    file.write_text(json.dumps(record | {"version": 2}))
    assert "later version" in vnet("down", status=2)["error"]
    file.write_text("{")
    vnet("down")
    assert_no_lab_is_left()


def test_only_host_0_puts_anything_in_the_callers_namespace(net):
    forwarding = Path("/proc/sys/net/ipv4/ip_forward").read_text()
    net.up(links("a-b-c") + kinds(c="host"))
    assert [device["ifname"] for device in ip("link")] == ["lo"]
    vnet("down")
    vnet("up", net.lab_file(WITH_CALLER, "lab.txt"))
    assert "1 received" in run("ping", "-c", "1", "10.100.1.2").stdout
    vnet("down")
    assert_no_lab_is_left()
    assert Path("/proc/sys/net/ipv4/ip_forward").read_text() == forwarding


def test_graph_writes_dot_svg_and_mermaid(net):
    file = net.lab_file(links("a-b b-c-end") + kinds(a="host"))
    assert '"a" -- "b" [label="10.100.1.0/24"' in run(VNET, "graph", file).stdout
    assert 'n0 ---|"10.100.1.0/24"| n1' in run(VNET, "graph", file, "--format", "mermaid").stdout
    run(VNET, "graph", file, "-o", net.directory / "lab.svg")
    words = [
        text.strip() for text in ElementTree.parse(net.directory / "lab.svg").getroot().itertext()
    ]
    assert {"a", "(host)", "end", "10.100.2.0/24"} <= set(words)


def test_an_ordinary_user_gets_the_same_lab(net):
    home = Path("/run/nobody")
    home.mkdir(exist_ok=True)
    os.chown(home, 65534, 65534)
    (home / "lab.toml").write_text(
        links("h-a a-b b-f f-c-g") + kinds(h="host", g="host", b="bird", f="frr")
    )
    (home / "page").write_text("served without root")
    program = [*NOBODY, "env", f"XDG_RUNTIME_DIR={home}", public_copy_of_vnet()]

    def user(*words, **options):
        return run(*program, *words, cwd=home, **options).stdout

    doctor = json.loads(user("doctor", "--json"))
    assert doctor["ready"] and not doctor["root"]
    try:
        user("up", "lab.toml")
        assert "30 of 30" in user("pingall")
        assert vnet("ls")["labs"] == []
        owners = {Path(f"/proc/{pid}").stat().st_uid for pid in vnet_processes()}
        assert owners == {65534}

        server = ["/usr/bin/python3", "-u", "-m", "http.server"]
        net.start(*program, "exec", "c", *server, cwd=home, ready="Serving")
        assert user("exec", "a", "curl", "-sS", "http://c:8000/page") == "served without root"
        user("stop", "a", "--kill")
        user("start", "a")
        assert "1 received" in user("exec", "a", "ping", "-c", "1", "-s", "4000", "h")
        user("link", "cut", "b", "f")
        assert "is cut" in user("why", "h", "c", status=1)
        user("capture", "h", "a", "-w", "link.pcap", "--duration", "10ms")
        assert (home / "link.pcap").stat().st_uid == 65534
    finally:
        user("down")
    assert vnet_processes() == []


def test_doctor_and_up_say_what_to_do_where_user_namespaces_are_off(net):
    script = 'echo 0 >/proc/sys/user/max_user_namespaces; exec setpriv --bounding-set -all "$@"'
    confined = ["unshare", "--map-root-user", "sh", "-c", script, "sh", VNET]
    report = json.loads(run(*confined, "doctor", "--json", status=1).stdout)
    check = next(check for check in report["checks"] if check["name"] == "user namespaces")
    assert not check["ok"] and "sudo" in check["remedy"]
    assert "vnet doctor" in run(*confined, "up", GRID, status=2).stderr
    assert_no_lab_is_left()
