"""`vnet view` as a server, and its page in Chromium."""

import json
import os
import re
import signal

import pytest
from harness import ROOT, VNET, example, pid_of, run, vnet
from view_client import View

PAGE = ROOT / "src/view/page"


@pytest.fixture
def view(net):
    return View(net)


def link_state():
    return vnet("ls")["labs"][0]["links"][0]["state"]


@pytest.mark.long
def test_the_page_in_chromium(net):
    environment = os.environ | {"VNET": VNET, "TMPDIR": "/run"}
    said = run(
        "node", "--test-reporter=tap", PAGE / "test/page.test.js", env=environment, timeout=240
    ).stdout
    assert re.search(r"# pass [1-9]\d*\n# fail 0\n# cancelled 0\n# skipped 0", said)


def test_requests_without_the_token_or_from_elsewhere_are_refused(view):
    cut = json.dumps(["link", "cut", "a", "b"])
    port, token = view.url.port, view.url.query
    for path, body in (("/", None), ("/events", None), ("/command", cut)):
        for query in ("", "token=", token[:-1], token[:-1] + "g"):
            assert view.ask(path, body, query).status == 403
        for host in (f"example.com:{port}", f"127.0.0.1.example.com:{port}", "127.0.0.1"):
            assert view.ask(path, body, Host=host).status == 403
        for origin in ("http://example.com", "null", f"http://127.0.0.1:{port + 1}"):
            assert view.ask(path, body, Origin=origin).status == 403
    assert link_state() == "up"
    assert json.load(view.ask("/command", cut, Origin=f"http://127.0.0.1:{port}"))["state"] == "cut"
    assert view.ask("/", Host=f"localhost:{port}").status == 200
    assert re.findall(r"\S+:\d+", run("ss", "-Hltn").stdout) == [f"127.0.0.1:{port}"]
    assert "Address already in use" in run(VNET, "view", "--port", port, status=2).stderr


def test_only_the_listed_commands_run_and_no_key_shows(view, net):
    file = str(net.directory / "written")
    for words in (
        ["exec", "a", "touch", file],
        ["capture", "a", "b", "-w", file],
        ["capture", "a", "b", "--wireshark"],
        ["mix", "keygen", "1", "--key", file],
        ["down"],
        ["link", "cut", "a", "b", "--lab", "lab"],
        [1, None],
        [],
    ):
        assert "error" in view.command(*words), words
    assert not os.path.exists(file) and link_state() == "up"
    assert view.ask("/command", "x" * 5000).status == 413
    snapshot = view.first_message()
    assert len(snapshot["state"]["nodes"]) == 2 and "sesame" not in json.dumps(snapshot)


def test_a_frozen_node_holds_up_neither_the_page_nor_its_ending(view):
    events = view.ask("/events")
    events.readline()
    view.ask("/command", json.dumps(["ping", "b", "a", "--each", "-c", "1000"])).readline()
    node = pid_of("b")
    os.kill(node, signal.SIGSTOP)
    assert any(b'"status":"silent"' in events.readline() for _ in range(20))
    assert view.process.end(signal.SIGINT) == 0
    os.kill(node, signal.SIGCONT)


def test_a_report_is_the_same_each_time_and_does_not_change_the_run(net):
    lab = net.lab_file(example("recovery.toml"))
    files = [net.directory / name for name in ("1.html", "2.html")]
    runs = [vnet("run", lab, "--sim", "--report", file) for file in files]
    assert runs[0] == vnet("run", lab, "--sim") and files[0].read_text() == files[1].read_text()
    assert "goes with --sim" in run(VNET, "run", lab, "--report", files[0], status=2).stderr


def test_the_lock_file_names_no_download_address():
    assert '"resolved"' not in (PAGE / "package-lock.json").read_text()


def test_a_range_gets_the_page_and_nothing_beyond(view):
    page = view.ask("/").read()
    for wanted in (f"0-{len(page) + 999}", f"{len(page) + 9}-", "-99999999", "0-1,5-99999999"):
        answer = view.ask("/", Range=f"bytes={wanted}")
        assert (answer.status, answer.read()) == (200, page)
        assert view.ask("/", query="", Range=f"bytes={wanted}").status == 403
    view.ask("/", query="", Range="bytes=" + "0-1," * 1900 + "0-1").read()
    assert view.process.poll() is None


def test_port_80_takes_the_host_that_a_browser_sends(net):
    view = View(net, "--port", "80")
    assert view.ask("/", Host="127.0.0.1", Origin="http://127.0.0.1").status == 200
    assert view.ask("/", Host="localhost").status == 200
    assert view.ask("/", Host="example.com").status == 403
