"""router and ne as processes on loopback, and path vector in a lab."""

import re
import signal
import struct
import time

import pytest
from harness import PROGRAMS, ROOT, links, on, run, tshark, udp_socket, vnet, wait_for

TOPOLOGIES = {
    2: [(0, 1, 6)],
    4: [(0, 1, 4), (0, 2, 50), (1, 2, 1), (2, 3, 6)],
    5: [(0, 1, 1), (0, 4, 50), (1, 4, 3), (2, 3, 2), (2, 4, 6)],
    10: [
        (0, 1, 15),
        (0, 3, 15),
        (0, 4, 100),
        (1, 2, 5),
        (1, 6, 50),
        (2, 4, 5),
        (3, 4, 5),
        (4, 5, 10),
    ]
    + [(4, 6, 5), (5, 6, 6), (6, 7, 10), (6, 8, 5), (7, 9, 10), (8, 5, 10), (8, 9, 10)],
}


def distances(count, dead=None):
    cost = [[0 if a == b else 999 for b in range(count)] for a in range(count)]
    for a, b, weight in TOPOLOGIES[count]:
        if dead not in (a, b):
            cost[a][b] = cost[b][a] = weight
    for via in range(count):
        cost = [[min(row[b], row[via] + cost[via][b]) for b in range(count)] for row in cost]
    return cost


class Course:
    def __init__(self, net, count, programs=PROGRAMS, wrapper=()):
        self.net, self.count, self.programs, self.wrapper = net, count, programs, wrapper
        self.folder = net.directory / str(count)
        self.folder.mkdir()
        rows = [f"{count} # routers", *(f"{a} {b} {cost}" for a, b, cost in TOPOLOGIES[count])]
        (self.folder / "conf").write_text("\n".join(rows))
        self.port = self.last_port = 20000 + 100 * count
        self.routers = {}
        self.start(0)  # before the emulator, for which it has to wait
        wait_for(lambda: "waiting" in self.routers[0].output(), timeout=30)
        self.ne = self.launch("ne", self.port, "conf")
        for router in range(1, count):
            self.start(router)

    def launch(self, program, *words):
        return self.net.spawn(*self.wrapper, self.programs / program, *words, cwd=self.folder)

    def start(self, router):
        self.last_port += 1
        self.routers[router] = self.launch("router", router, "localhost", self.port, self.last_port)

    def log(self, router):
        file = self.folder / f"router{router}.log"
        return file.read_text() if file.exists() else ""

    def has_converged(self, dead=None):
        for router in set(range(self.count)) - {dead}:
            *tables, last = self.log(router).split("\n\n")
            if not re.fullmatch(r"\d+:Converged\n", last):
                return False
            rows = re.findall(r"-> R(\d)> Path: .*, Cost: (\d+)", tables[-1])
            if [int(cost) for _, cost in sorted(rows)] != distances(self.count, dead)[router]:
                return False
        return True


@pytest.mark.long
def test_the_courses_topologies_converge_and_survive_a_kill_and_a_restart_on_a_new_port(net):
    courses = [Course(net, count) for count in TOPOLOGIES]
    wait_for(lambda: all(course.has_converged() for course in courses), timeout=20)
    assert re.search(r"\n[56]:Converged\n$", courses[1].log(3))
    for course in courses:
        course.routers[1].end(signal.SIGKILL)
    wait_for(lambda: all(course.has_converged(dead=1) for course in courses), timeout=30)
    for course in courses:
        course.start(1)
    wait_for(lambda: all(course.has_converged() for course in courses), timeout=20)
    assert courses[1].ne.output().startswith("R0 {2,  (R1, 4)(R2, 50)}\n")


@pytest.mark.long
def test_both_programs_are_clean_under_valgrind(net):
    valgrind = [
        "valgrind",
        "--leak-check=full",
        "--show-leak-kinds=all",
        "--errors-for-leak-kinds=all",
        "--error-exitcode=9",
    ]
    course = Course(net, 2, ROOT / "build/bin", valgrind)
    wait_for(course.has_converged, timeout=40)
    with udp_socket() as stranger:
        stranger.sendto(bytes(2000), ("127.0.0.1", course.port))
    assert course.routers[1].end(signal.SIGINT) == 0, course.routers[1].output()
    wait_for(lambda: "Cost: 999" in course.log(0))
    for process in (course.routers[0], course.ne):
        assert (
            process.end() == 0 and "ERROR SUMMARY: 0 errors" in process.output()
        ), process.output()
    assert "dropped 1 as pathvector_malformed" in course.ne.output()


def words(*numbers, size):
    return struct.pack(f">{len(numbers)}I", *numbers).ljust(size, b"\0")


def test_a_router_asks_once_and_follows_the_rules_beside_another_emulator(net):
    finish = net.capture(None, "lo")
    with udp_socket(21000) as ne:
        net.spawn(PROGRAMS / "router", 0, "localhost", 21000, 21001, "--handout", cwd=net.directory)
        assert ne.recvfrom(1024) == (bytes(4), ("127.0.0.1", 21001))
        time.sleep(1.2)
        ne.sendto(words(2, 1, 4, 2, 3, size=84), ("127.0.0.1", 21001))
        assert ne.recv(1024)[:32] == words(0, 1, 3, 0, 0, 0, 1, 0, size=32)
        for sender, cost, path in [
            (1, 5, [1, 4]),
            (2, 2, [2, 8, 4]),
            (2, 3, [2, 10, 4]),
            (2, 0, [2, 20, 0, 1]),
        ]:
            ne.sendto(
                words(sender, 0, 1, path[-1], path[1], cost, len(path), *path, size=572),
                ("127.0.0.1", 21001),
            )
        capture = finish()
    tables = (net.directory / "router0.log").read_text().split("\n\n")
    assert all(table.startswith("Routing Table:\n") for table in tables[:4])
    assert [table.splitlines()[-1] for table in tables[1:4]] == [
        "<R0 -> R4>, Path: R0 -> R1 -> R4, Cost: 9",
        "<R0 -> R4>, Path: R0 -> R2 -> R8 -> R4, Cost: 5",
        "<R0 -> R4>, Path: R0 -> R2 -> R10 -> R4, Cost: 6",
    ]
    assert not any("R20" in table for table in tables)
    decoded = tshark(
        capture, "pvcourse && !icmp", "pvcourse.type", "pvcourse.neighbor", "pvcourse.hop"
    )
    assert decoded[:3] == [
        ["INIT_REQUEST", "", ""],
        ["INIT_RESPONSE", "1,2", ""],
        ["RT_UPDATE", "", "0,0,1,0,2"],
    ]


def test_the_emulator_listens_on_loopback_unless_told_otherwise(net):
    file = ROOT / "examples/four-routers.conf"
    net.start(PROGRAMS / "ne", 22000, file, ready="R3")
    net.start(PROGRAMS / "ne", 22001, file, "--listen", "0.0.0.0", ready="R3")
    sockets = run("ss", "-uln").stdout
    assert "127.0.0.1:22000" in sockets and "0.0.0.0:22001" in sockets
    assert "ne: cannot listen on UDP" in run(PROGRAMS / "ne", 22000, file, status=2).stderr
    assert "router: ID: " in run(PROGRAMS / "router", 10, "localhost", 1, 2, status=2).stderr
    assert "usage: router ID NE_HOST NE_PORT PORT" in run(PROGRAMS / "router", status=2).stderr


def test_a_lab_routes_beyond_rips_reach_heals_and_shows_its_paths(net):
    ring = links(" ".join(f"r{n}-r{(n + 1) % 20}" for n in range(20)))
    net.up(ring + 'defaults.routing = "pathvector"')
    file = net.directory / "link.pcap"
    capture = net.spawn(PROGRAMS / "vnet", "capture", "r0", "r19", "-w", file)
    wait_for(lambda: file.exists() and file.stat().st_size > 0)
    vnet("link", "cut", "r0", "r1")
    wait_for(lambda: len(vnet("why", "r0", "r2", status=None)["there"]["hops"]) == 18)
    hop = vnet("why", "r0", "r2")["there"]["hops"][0]
    assert hop["path_nodes"] == ["r0", *(f"r{n}" for n in range(19, 2, -1))]
    wait_for(lambda: vnet("pingall", status=None)["received"] == 380)
    run(*on("r0", "ping", "-c", "1", "r1"))
    capture.end()
    assert tshark(file, "pathvector.cost == 0xffffffff") and tshark(
        file, "pathvector.hop == 10.100.3.2"
    )
    assert tshark(file, "pathvector.malformed || (udp.port == 1021 && !pathvector)") == []
