"""What `vnet view` streams: every change, whoever is slow, stopped or of an earlier release."""

import contextlib
import json
import os
import signal
import socket
import threading
import time
from pathlib import Path

import pytest
from harness import VNET, frozen, kinds, links, on, pid_of, routes, run, vnet, wait_for
from view_client import Page, View

LAB = Path("/run/vnet/labs/lab")
EXTRA = "192.0.2.0/24"


def batch(node, *lines):
    """Gives `ip` all the commands at once."""
    run(*on(node, "ip", "-batch", "-"), input="".join(f"{line}\n" for line in lines))


def supervisor():
    return int(run("pgrep", "--oldest", "-f", r"^\S*vnet keep-lab").stdout)


def await_true_routes(page, *nodes):
    def agrees(node):
        shown = {prefix: text.split()[0] for prefix, text in page.node(node)["routes"].items()}
        return shown == {prefix: row["gateway"] or "-" for prefix, row in routes(node).items()}

    wait_for(lambda: all(agrees(node) for node in nodes), timeout=30)


def test_commands_that_are_undone_before_the_server_looks_all_show(net):
    view = View(net)
    page = Page(view)
    with frozen(view.process.pid):
        for words in ("link cut a b", "link heal a b", "link down a b", "link up a b"):
            vnet(*words.split())
        vnet("route", "add", "a", EXTRA, "b")
        vnet("route", "del", "a", EXTRA)
        for words in ("stop b", "start b", "stop b --kill", "start b"):
            vnet(*words.split())
    wait_for(lambda: page.history("b", "status") == ["stopped", "running"] * 2)
    wait_for(lambda: len(page.route_history("a", EXTRA)) == 2)
    assert page.link_history(0, "state") == ["cut", "up", "down", "up"]
    assert page.route_history("a", EXTRA) == ["10.100.1.2", None]
    await_true_routes(page, "a", "b")
    assert page.gaps() == []


def test_a_crash_shows_and_so_does_the_node_that_comes_back(net):
    page = Page(View(net, text=links("a-b b-c") + "defaults.mixnet = true\n"))
    os.kill(pid_of("a"), signal.SIGKILL)
    wait_for(lambda: page.node("a") == {"status": "stopped", "routes": {}})
    wait_for(lambda: page.node("c")["mix"]["root"] == page.node("b")["mix"]["address"])
    vnet("start", "a")
    wait_for(lambda: page.node("c")["mix"]["root"] != page.node("b")["mix"]["address"])
    await_true_routes(page, "a", "b", "c")


def test_what_a_program_does_and_undoes_before_the_supervisor_looks_shows(net):
    page = Page(View(net, text=links("a-b") + kinds(a="host")))
    script = f"""echo ready; read go
        ip route add {EXTRA} via 10.100.1.2; ip route del {EXTRA}
        ip link set eth0 mtu 1400; ip link set eth0 mtu 1500
        ip link set eth0 down; ip link set eth0 up; echo done"""
    reading, writing = os.pipe()
    shell = net.start(*on("a", "sh", "-c", script), ready="ready", stdin=reading)
    with frozen(supervisor()):
        os.write(writing, b"\n")
        wait_for(lambda: "done" in shell.output())
    wait_for(lambda: page.link_history(0, "state") == ["up", "up", "down", "up"])
    assert page.link_history(0, "mtu")[:2] == [1400, 1500]
    wait_for(lambda: page.route_history("a", EXTRA) == ["10.100.1.2", None])
    await_true_routes(page, "a", "b")


@pytest.mark.long
@pytest.mark.parametrize("kind", ["bird", "frr"])
def test_a_daemon_s_routes_neighbours_and_traffic_follow(net, kind):
    page = Page(View(net, text=links("a-b b-c c-a c-d") + kinds(a=kind)))
    await_true_routes(page, "a")
    vnet("link", "down", "c", "a")
    wait_for(lambda: page.route_history("a", "10.100.4.0/24")[-1:] == ["10.100.1.2"], timeout=45)
    await_true_routes(page, "a")
    net.spawn(VNET, "ping", "a", "b", "-c", "3000", "-i", "5ms")
    for node in "ab":
        wait_for(lambda: 100 < page.node(node).get("rates", {}).get("eth0", 0) < 300)
    assert page.node("a")["neighbors"][0][:2] == ["10.100.1.2", "eth0"]
    vnet("stop", "a")
    vnet("start", "a")
    wait_for(lambda: page.history("a", "status") == ["stopped", "running"])
    wait_for(lambda: page.node("a")["routes"])
    await_true_routes(page, "a")


def test_routes_that_linux_removes_unannounced_go(net):
    page = Page(View(net, text=links("a-b") + kinds(a="host")))
    batch("a", "address add 10.9.0.1/24 dev eth0", f"route add {EXTRA} via 10.9.0.2")
    wait_for(lambda: EXTRA in page.node("a")["routes"] and "addresses" in page.node("a"))
    batch("a", "address flush dev eth0")
    wait_for(lambda: page.node("a")["routes"] == {} and page.node("a")["addresses"] == [])


def test_a_burst_that_overflows_netlink_is_admitted_and_the_table_is_right(net):
    page = Page(View(net, text=links("a-b") + kinds(a="host")))
    lines = [f"route {verb} {EXTRA} via 10.100.1.2\n" for verb in ("add", "del")] * 10_000
    file = net.directory / "burst"
    file.write_text("".join(lines) + "route add 198.51.100.0/24 via 10.100.1.2\n")
    reading, writing = os.pipe()
    script = f"echo ready; read go; ip -batch {file}; echo done"
    shell = net.start(*on("a", "sh", "-c", script), ready="ready", stdin=reading)
    with frozen(supervisor()):
        os.write(writing, b"\n")
        wait_for(lambda: "done" in shell.output(), timeout=60)
    await_true_routes(page, "a")
    assert page.gaps() == ["a"]


def test_a_node_that_was_frozen_is_shown_whole_again(net):
    page = Page(View(net))
    with frozen(pid_of("b")):
        wait_for(lambda: page.node("b")["status"] == "silent", timeout=20)
    wait_for(lambda: page.node("b")["status"] == "running")
    await_true_routes(page, "b")


@pytest.mark.long
def test_a_stopped_server_is_dropped_by_a_busy_node_and_recovers(net):
    view = View(net, text=links("a-b") + 'nodes.a = { aggregate = true, routing = "static" }\n')
    page = Page(view)
    # A node that aggregates sends its whole table with each change.
    batch("a", *(f"route add 172.16.{n // 128}.{n % 128 * 2} via 10.100.1.2" for n in range(1900)))
    await_true_routes(page, "a")
    with frozen(view.process.pid):
        for number in range(70):
            vnet("route", "add", "a", f"10.9.{2 * number}.0/24", "b")
        assert vnet("ping", "b", "a", "-c", "1")["received"] == 1
    await_true_routes(page, "a")
    assert page.gaps() == ["a"]


def test_a_page_that_reconnects_gets_what_it_missed(net):
    view = View(net)
    last = view.first_message()["id"]
    vnet("link", "cut", "a", "b")
    vnet("link", "heal", "a", "b")
    page = Page(view, after=last)
    wait_for(lambda: page.link_history(0, "state") == ["cut", "up"])
    assert page.updates[0]["id"] == last + 1
    for unknown in ("0", str(last + 10**6), "-1", "x"):
        assert "state" in view.first_message(after=unknown)


def test_many_pages_that_do_not_read_hold_up_nothing(net):
    view = View(net)
    page = Page(view)
    idle = [view.ask("/events") for _ in range(120)]
    assert view.command("link", "cut", "a", "b")["state"] == "cut"
    wait_for(lambda: page.link_history(0, "state") == ["cut"])
    assert view.first_message()["state"]["links"]["0"]["state"] == "cut"
    assert view.process.end(signal.SIGINT) == 0 and len(idle) == 120


def test_two_servers_share_a_lab_and_leave_nothing_in_it(net):
    view = View(net, text=links("a-b") + kinds(a="host"))
    first = Page(view)

    def descriptors():
        return [len(os.listdir(f"/proc/{pid}/fd")) for pid in pids]

    pids = supervisor(), pid_of("b")
    other = View(net, text=None)
    second = Page(other)
    vnet("route", "add", "a", EXTRA, "b")
    wait_for(lambda: all(EXTRA in page.node("a")["routes"] for page in (first, second)))
    view.process.end(signal.SIGKILL)
    vnet("route", "del", "a", EXTRA)
    wait_for(lambda: EXTRA not in second.node("a")["routes"])
    watched = descriptors()
    other.process.end()
    # The supervisor had two subscribers, a monitor for each node, and two sockets for the host.
    wait_for(lambda: [a - b for a, b in zip(watched, descriptors())] >= [6, 1])


class Interposer:
    """Stands between a socket and its clients. It notes their requests, and may refuse "watch" as
    the first release does."""

    def __init__(self, path, refuses):
        self.real = path.rename(path.with_suffix(".real"))
        self.refuses = refuses
        self.actions = []
        self.listener = socket.create_server(str(path), family=socket.AF_UNIX)
        threading.Thread(target=self.accept, daemon=True).start()

    def accept(self):
        while True:
            threading.Thread(target=self.serve, args=self.listener.accept(), daemon=True).start()

    def serve(self, client, _address):
        with client, socket.socket(socket.AF_UNIX) as server, contextlib.suppress(OSError):
            line = client.makefile("rb").readline()
            action = json.loads(line or "{}").get("action")
            self.actions.append(action)
            if action == "watch" and self.refuses:
                return client.sendall(b'{"error":"unknown request \'watch\'"}\n')
            server.connect(str(self.real))
            server.sendall(line)
            while data := server.recv(65536):
                client.sendall(data)


@pytest.mark.parametrize("earlier", ["", "a", "supervisor a b"])
def test_only_what_is_of_an_earlier_release_is_polled(net, earlier):
    net.up(links("a-b"))
    paths = {name: LAB / f"nodes/{name}/node.sock" for name in "ab"}
    paths["supervisor"] = LAB / "keeper.sock"
    sockets = {name: Interposer(path, name in earlier.split()) for name, path in paths.items()}
    page = Page(View(net, text=None))
    assert all(page.snapshot["state"]["nodes"][node]["routes"] for node in "01")
    for one in sockets.values():
        one.actions.clear()
    time.sleep(1)
    assert {name for name, one in sockets.items() if one.actions} == set(earlier.split())
    vnet("route", "add", "a", EXTRA, "b")
    vnet("link", "cut", "a", "b")
    wait_for(lambda: EXTRA in page.node("a")["routes"] and page.link_history(0, "state") == ["cut"])
    wait_for(lambda: page.node("a").get("rates"))
    vnet("stop", "a")
    wait_for(lambda: page.node("a")["status"] == "stopped")


def test_a_lab_with_more_nodes_than_the_server_has_descriptors_is_shown(net):
    vnet("up", "--generate", "tree:40", "--lab", "lab")
    page = Page(View(net, text=None, prefix=["prlimit", "--nofile=32:32"]))
    vnet("link", "down", "ns1", "ns2")
    await_true_routes(page, "ns1", "ns20", "ns40")
