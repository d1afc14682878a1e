"""srouted and sircd as processes on loopback, and with real clients in a lab."""

import json
import random
import re
import signal
import socket
import time

import pytest
from harness import PROGRAMS, ROOT, VNET, on, run, tshark, vnet, wait_for


class Talker:
    """One end of a line protocol."""

    def __init__(self, port):
        def connect():
            self.socket = socket.socket()
            return self.socket.connect_ex(("127.0.0.1", port)) == 0 or self.socket.close()

        wait_for(connect)
        self.socket.settimeout(10)
        self.file = self.socket.makefile("rb")

    def send(self, text):
        self.socket.sendall(f"{text}\n".encode())

    def line(self):
        return self.file.readline().decode().rstrip("\r\n")

    def ask(self, request):
        self.send(request)
        first = self.line()
        rows = int(first.split()[1]) if request.endswith("TABLE") else 0
        return [first, *sorted(self.line() for _ in range(rows))]

    def heard(self):
        """All that an IRC server has sent so far."""
        self.send("PING mark")
        return list(iter(lambda: None if "PONG" in (line := self.line()) else line, None))


class Chat:
    def __init__(self, net, links, *flags):
        self.net, self.flags, self.daemons, self.servers = net, flags, {}, {}
        pairs = [{int(node) for node in link.split("-")} for link in links.split()]
        for node in sorted(set.union(*pairs)):
            near = set.union(*(pair for pair in pairs if node in pair))
            rows = [f"{n} localhost {23000 + n} {24000 + n} {25000 + n}\n" for n in sorted(near)]
            net.lab_file("".join(rows), f"{node}.conf")
            self.start_daemon(node)

    def start(self, *command):
        self.net.nodes.append(self.net.spawn(*command, cwd=self.net.directory))
        return self.net.nodes[-1]

    def start_daemon(self, node):
        self.daemons[node] = self.start(
            PROGRAMS / "srouted", "-c", f"{node}.conf", *self.flags, "-i", node
        )

    def start_servers(self):
        for node in self.daemons:
            self.servers[node] = self.start(PROGRAMS / "sircd", node, f"{node}.conf", "-v", 1)
        for node, server in self.servers.items():
            count = len((self.net.directory / f"{node}.conf").read_text().splitlines()) - 1
            wait_for(lambda: server.output().count("linked to") == count, timeout=3)

    def ask(self, node, request):
        return Talker(24000 + node).ask(request)

    def user(self, node, nick, channel=None):
        client = Talker(25000 + node)
        client.send(
            f"NICK {nick}\nUSER u h s :Real Name" + (f"\nJOIN {channel}" if channel else "")
        )
        assert " 375 " in client.heard()[0]
        return client


def test_one_daemon_answers_pipelined_requests_on_several_connections(net):
    chat = Chat(net, "1", "-G", "x", "-a", 7)
    idle, busy = Talker(24001), Talker(24001)
    busy.send(
        "ADDUSER a\nADDCHAN #c\r\nADDUSER a\nREMOVEUSER b\nREMOVECHAN #d\n" * 2000
        + "USERTABLE\nCHANTABLE\nNEXTHOP a"
    )
    busy.socket.shutdown(socket.SHUT_WR)
    assert busy.file.read().decode() == "OK\n" * 10000 + "OK 0\nOK 0\nNONE\n"
    assert idle.ask("HELP")[0].startswith("ERROR")
    assert "127.0.0.1:24001" in run("ss", "-tln").stdout
    assert (
        "no neighbours" in chat.daemons[1].output() and "whole cycles" in chat.daemons[1].output()
    )
    for words, error in [
        (["-i", 2], "1.conf:1: the file ends without"),
        (["-i", 1], "cannot listen"),
        ([], "usage"),
    ]:
        assert (
            error
            in run(PROGRAMS / "srouted", "-c", net.directory / "1.conf", *words, status=2).stderr
        )


@pytest.mark.parametrize("flags", [[], ["--sync"]], ids=["whole", "changes"])
def test_the_diamond(net, flags):
    finish = net.capture(None, "lo")
    chat = Chat(net, "1-2 1-3 2-4 3-4", "-a", 1, *flags)
    for node, request in [
        (1, "USER a"),
        (4, "USER b"),
        (1, "CHAN #linux"),
        (2, "CHAN #ruby"),
        (3, "CHAN #ruby"),
        (3, "CHAN #networks"),
    ]:
        assert chat.ask(node, f"ADD{request}") == ["OK"]
    answers = {
        (2, "USERTABLE"): ["OK 2", "a 1 1", "b 4 1"],
        (3, "USERTABLE"): ["OK 2", "a 1 1", "b 4 1"],
        (4, "NEXTHOP a"): ["OK 2 2"],
        (1, "NEXTHOP b"): ["OK 2 2"],
        (1, "NEXTHOP a"): ["NONE"],
        (1, "NEXTHOP nobody"): ["NONE"],
        (1, "NEXTHOP #ruby"): ["NONE"],
        (4, "NEXTHOPS 4 #linux"): ["OK 2"],
        (4, "NEXTHOPS 4 #ruby"): ["OK 2 3"],
        (2, "NEXTHOPS 2 #ruby"): ["OK 1"],
        (1, "NEXTHOPS 1 #ruby"): ["OK 2 3"],
        (1, "NEXTHOPS 1 #linux"): ["NONE"],
        (3, "NEXTHOPS 2 #ruby"): ["OK"],
        (2, "CHANTABLE"): ["OK 4", "#linux 1", "#networks 3", "#ruby 2 1", "#ruby 3"],
    }
    wait_for(lambda: {question: chat.ask(*question) for question in answers} == answers)
    chat.ask(1, "ADDUSER late")
    capture = finish()
    assert (
        tshark(capture, 'srouted.channel == "#ruby"')
        and tshark(capture, "udp && !icmp && !srouted") == []
    )
    assert bool(tshark(capture, 'srouted.type == 3 && srouted.user == "late"')) == bool(flags)


@pytest.mark.long
def test_six_nodes_chat_and_lose_and_regain_a_daemon(net):
    chat = Chat(net, "1-2 1-3 1-5 2-4 3-4 3-6 4-5 4-6", "-a", 1, "-n", 10)
    chat.start_servers()
    users = {node: chat.user(node, f"u{node}", "#a") for node in (1, 3, 4, 5, 6)}

    def expect(sender, target, receivers):
        users[sender].send(f"PRIVMSG {target} :from {sender}")
        for node in receivers:
            assert users[node].line() == f":u{sender} PRIVMSG {target} :from {sender}"
        time.sleep(0.05)
        assert not any(user.heard() for user in users.values())

    wait_for(lambda: all(chat.ask(node, "CHANTABLE")[0] == "OK 5" for node in chat.daemons))
    for sender in users:
        expect(sender, "#a", set(users) - {sender})
        expect(sender, "u6", [6])
    for node in (3, 5):
        users[node].send("JOIN #b")
        users[node].heard()
    wait_for(
        lambda: all(str(chat.ask(node, "CHANTABLE")).count("#b") == 2 for node in chat.daemons)
    )
    expect(1, "#a", [4, 6])
    expect(3, "#b", [5])

    users.pop(3).send("QUIT")
    table = ["OK 4", "u1 1 1", "u4 4 1", "u5 1 2", "u6 4 2"]
    wait_for(lambda: chat.ask(2, "USERTABLE") == table)
    chat.daemons[1].end(signal.SIGKILL)
    wait_for(lambda: chat.ask(2, "USERTABLE") == ["OK 3", "u4 4 1", "u5 4 2", "u6 4 2"], 20, 0.2)
    chat.start_daemon(1)
    wait_for(lambda: chat.ask(2, "USERTABLE") == table, timeout=20)
    wait_for(lambda: chat.ask(6, "NEXTHOP u1") == ["OK 3 2"] == chat.ask(1, "NEXTHOP u6"))
    expect(1, "u6", [6])


def test_junk_idlers_a_slow_reader_and_a_frozen_daemon_harm_nobody_else(net):
    chat = Chat(net, "1-2")
    chat.start_servers()
    idlers = [Talker(25001) for _ in range(19)]
    ann, bob, sleeper = (chat.user(1, nick, "#c") for nick in ("ann", "bob", "sleeper"))
    idlers[0].socket.sendall(random.Random(1).randbytes(15000) + b"x" * 1_000_000)
    idlers[1].socket.sendall(b"NICK half")
    idlers[1].socket.setsockopt(
        socket.SOL_SOCKET, socket.SO_LINGER, bytes([1, 0, 0, 0, 0, 0, 0, 0])
    )
    idlers.pop(1)

    heard = []
    while not any("sleeper" in line and "QUIT :Send queue exceeded" in line for line in heard):
        assert len(heard) < 100_000
        ann.send("\n".join([f"PRIVMSG #c :{'x' * 400}"] * 200))
        ann.heard()
        heard += bob.heard()
    assert sum("PRIVMSG" in line for line in heard) % 200 == 0 and sleeper.line()

    chat.daemons[1].send_signal(signal.SIGSTOP)
    try:
        ann.send("PRIVMSG far :x\nPRIVMSG #c :still here")
        assert bob.line() == ":ann PRIVMSG #c :still here" and ann.heard() == []
    finally:
        chat.daemons[1].send_signal(signal.SIGCONT)
    assert " 401 ann far " in ann.line()
    assert chat.servers[1].end() == 0
    wait_for(lambda: chat.ask(2, "USERTABLE") == ["OK 0"])


class Ii:
    def __init__(self, net, node):
        self.folder = net.directory / node / "localhost"
        net.spawn(*on(node, "ii", "-s", "localhost", "-n", node, "-i", self.folder.parent))
        wait_for(lambda: "End of /MOTD" in self.text("out"))
        (self.folder / "in").write_text("/j #lab\n")
        wait_for(lambda: (self.folder / "#lab/in").exists())

    def text(self, file="#lab/out"):
        return (self.folder / file).read_text() if (self.folder / file).exists() else ""

    def say(self, text):
        (self.folder / "#lab/in").write_text(f"{text}\n")


class PlainIi(Ii):
    """The course's replies have no full prefix, so ii shows what others say as the server's."""

    def text(self, file="#lab/out"):
        own = super().text(file)
        return (
            own
            if file == "out"
            else own + re.sub(r"(\w+ from (\w))", r"\2> \1", super().text("out"))
        )


class Weechat:
    def __init__(self, net, node):
        self.folder = net.directory / node
        commands = [
            "/set logger.file.flush_delay 0",
            f"/set fifo.file.path {self.folder}/fifo",
            f"/server add lab localhost/6667 -nossl -nicks={node} -autojoin=#lab",
            "/set irc.server.lab.anti_flood_prio_high 0",
            "/connect lab",
        ]
        net.spawn(*on(node, "weechat-headless", "-d", self.folder, "-r", ";".join(commands)))
        wait_for(lambda: "has joined" in self.text(), timeout=20)

    def text(self, buffer="lab.#lab"):
        file = self.folder / f"logs/irc.{buffer}.weechatlog"
        return file.read_text().replace("\t", "> ") if file.exists() else ""

    def say(self, text):
        (self.folder / "fifo").write_text(f"irc.lab.#lab *{text}\n")


@pytest.mark.parametrize("client", [Ii, PlainIi, Weechat])
def test_real_clients_chat_across_a_lab_and_again_after_a_cut(net, client):
    text = (ROOT / "examples/chat.toml").read_text()
    net.up(text if client is not PlainIi else text.replace("{ standard = true }", "true"))
    clients = {node: client(net, node) for node in "abc"}

    def chat(topic):
        for node, one in clients.items():
            one.say(f"{topic} from {node}")
        lines = [f"{node}> {topic} from {node}" for node in clients]
        wait_for(
            lambda: all(one.text().count(line) == 1 for one in clients.values() for line in lines)
        )

    time.sleep(0.2)
    chat("before")
    forwarded = vnet("show", "counters", "b")["ip"]["forwarded"]
    wait_for(lambda: all(row["state"] == "up" for row in vnet("show", "bfd", "a")["sessions"]))
    vnet("link", "cut", "a", "c")
    chat("after")
    assert vnet("show", "counters", "b")["ip"]["forwarded"] > forwarded
    if client is Weechat:
        assert "=!=" not in clients["a"].text("server.lab") + clients["a"].text()


def test_weechat_asks_about_an_ii_user_and_its_topic_on_another_server(net):
    net.up((ROOT / "examples/chat.toml").read_text())
    ii = Ii(net, "c")
    ii.say("/t set on c")
    wait_for(lambda: "set on c" in ii.text())
    (ii.folder / "in").write_text("/a out to lunch\n")
    wait_for(lambda: "marked as being away" in ii.text("out"))
    weechat = Weechat(net, "a")
    wait_for(lambda: 'Topic for #lab is "set on c"' in weechat.text())

    def shown():
        return weechat.text("server.lab") + weechat.text()

    for command, expected in [
        ("/whois c", "[c] node3.vnet (Node 3)"),
        ("/who *3.vnet", "c (c@127.0.0.1) G"),
        ("/userhost c", "c=-c@127.0.0.1"),
        ("/ison nobody c", "Users online: c"),
        ("/lusers", "2 users and 0 invisible on 3 servers"),
        ("/away brb", "marked as being away"),
    ]:
        weechat.say(command)
        wait_for(lambda: expected in shown())
    assert "[c] is away: out to lunch" in shown()
    weechat.say("/topic set on a")
    wait_for(lambda: 'a changed topic to "set on a"' in ii.text())
    assert "=!=" not in shown() and "Unknown command" not in shown()


def test_a_lab_has_link_state_on_the_wire_and_restarts_its_chat(net):
    file = net.directory / "link.pcapng"
    vnet("run", ROOT / "examples/link-state.toml", "--capture", file)
    assert tshark(file, "linkstate.cost == 10") and tshark(file, "linkstate.type == 1")
    assert tshark(file, "linkstate.malformed || (udp.port == 1022 && !linkstate)") == []

    assert (
        "run without --sim"
        in run(VNET, "run", ROOT / "examples/chat.toml", "--sim", status=2).stderr
    )
    vnet("up", ROOT / "examples/chat.toml")
    vnet("stop", "b")
    assert run("pgrep", "-c", "sircd").stdout == "2\n"
    vnet("start", "b")
    wait_for(lambda: json.dumps(vnet("logs", "a")).count("linked to server 2") == 2)


@pytest.mark.long
@pytest.mark.parametrize("mode", [["--sim", "--cut"], []], ids=["simulated", "live"])
def test_the_routing_experiment_compares_three_protocols(net, mode):
    result = vnet("experiment", "routing", "--repeats", "1", "-o", net.directory, *mode)
    assert [row["protocol"] for row in result["runs"]] == ["rip", "pathvector", "linkstate"]
    for row in result["runs"]:
        assert row["messages"] >= 8 and (600 < row["outage_ms"] < 1000 or not mode)
    assert "linkstate" in (net.directory / "routing-outage.svg").read_text()
