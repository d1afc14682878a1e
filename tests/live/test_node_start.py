"""A node that cannot start fails `up` and `start`, with the true cause."""

import json
import os
import signal
import sys
from pathlib import Path

import pytest
from harness import (
    VNET,
    assert_no_lab_is_left,
    kinds,
    links,
    on,
    pid_of,
    routes,
    run,
    vnet,
    wait_for,
)


def lab_with(kind, config):
    return links("a-d d-b") + kinds(d=kind) + f"nodes.d.config = {json.dumps(config)}\n"


def refusal(net, text, **options):
    done = run(VNET, "up", net.lab_file(text), "--json", status=2, **options)
    assert_no_lab_is_left()
    return json.loads(done.stdout)["error"]


def write_script(file, body):
    file.write_text(f"#!/bin/sh\n{body}\n")
    file.chmod(0o755)
    return file


def lab_with_program(net, body):
    write_script(net.directory / "program", body)
    return links("a-b") + 'nodes.a.program = "program"\n'


@pytest.mark.parametrize(
    "config, number, reason",
    [
        ("router rip\n redistribute conected\nexit", 2, "Unknown command"),
        ("! a comment\n\nrouter rip\n network\n", 4, "Command incomplete"),
        ("router rip\n timers basic 1 2 3", 2, "Unknown command"),
        ("interface eth0\n ip rip authentication string " + "x" * 20, 2, "shorter than 16"),
        ("router rip\nexit\nip prefix-list p permit 10.0.0.0/8 ge 4\nrouter rip", 3, "range"),
        ("route-map m permit 10\n set ip next-hop 0.0.0.0\n set metric 3", 2, "FRR rejects"),
        ("log file /no/such/folder/log", 1, "can't open logfile"),
        ("router ospf\n network 10.0.0.0/8 are 0 1", 2, "Unknown command"),
    ],
)
def test_a_line_that_frr_does_not_obey_is_named(net, config, number, reason):
    error = refusal(net, lab_with("frr", config))
    assert f'line {number} of its config, "{config.splitlines()[number - 1].strip()}"' in error
    assert reason in error


def test_frr_names_several_wrong_lines_once_each(net):
    error = refusal(net, lab_with("frr", "".join(f"wrong{n}\n" for n in range(5))))
    assert [error.count(f"wrong{n}") for n in range(5)] == [1, 1, 1, 0, 0]
    assert "and 2 more" in error


def test_a_line_that_bird_rejects_is_named(net):
    error = refusal(net, lab_with("bird", "# a comment\nprotocol nonsense {}\n"))
    assert 'line 2 of its config, "protocol nonsense {}"' in error and "syntax error" in error


def test_frr_obeys_a_right_config_and_announces_the_nodes_routes(net):
    config = """
        ! Comments, filters and a last `end` are fine.
        access-list all permit any
        route-map dear permit 10
         match ip address all
         set metric 3
        exit
        router rip
         redistribute kernel route-map dear
        exit
        end
    """
    net.up(lab_with("frr", config) + 'nodes.d.routes = [{ to = "192.0.2.0/24", via = "b" }]')
    assert wait_for(lambda: routes("a").get("192.0.2.0/24"), timeout=45)["metric"] == 4


@pytest.mark.parametrize("kind, config", [("frr", "log file {}"), ("bird", 'log "{}" all;')])
def test_start_names_a_line_that_frr_or_bird_no_longer_accepts(net, kind, config):
    log = net.directory / "logs/daemon.log"
    log.parent.mkdir()
    net.up(lab_with(kind, config.format(log)))
    vnet("stop", "d")
    log.parent.rename(net.directory / "away")
    error = vnet("start", "d", status=2)["error"]
    assert "d did not start" in error and "line 1 of its config" in error
    assert {row["name"]: row["state"] for row in vnet("ls")["labs"][0]["nodes"]}["d"] == "stopped"
    log.parent.mkdir()
    vnet("start", "d")
    wait_for(lambda: vnet("ping", "a", "b", "-c1", "-W200ms", status=None)["received"], timeout=45)


def test_frr_starts_afresh_after_a_daemon_has_died(net):
    net.up(lab_with("frr", ""))
    words = "configure", "router rip", "route 192.0.2.0/24", "end"
    run(*on("d", "vtysh", *(f"--command={word}" for word in words)), status=None)
    assert "192.0.2.0" in run(*on("d", "vtysh", "-c", "show running-config")).stdout
    os.kill(pid_of("d"), signal.SIGKILL)
    wait_for(lambda: "stopped" in [row["state"] for row in vnet("ls")["labs"][0]["nodes"]])
    vnet("start", "d")
    running = run(*on("d", "vtysh", "-c", "show running-config")).stdout
    assert "router rip" in running and "192.0.2.0" not in running


@pytest.mark.parametrize("kind, daemon", [("frr", "ripd"), ("frr", "zebra"), ("bird", "bird")])
def test_the_cause_before_a_usage_text_is_shown(net, kind, daemon):
    write_script(
        net.directory / daemon, "echo unrecognized option; seq 40; echo Report bugs; exit 3"
    )
    environment = os.environ | {"PATH": f"{net.directory}:{os.environ['PATH']}"}
    error = refusal(net, lab_with(kind, ""), env=environment)
    assert f"d did not start: {daemon} exited with status 3" in error
    assert "unrecognized option" in error and "Report bugs" in error and "| 20 |" not in error


@pytest.mark.parametrize(
    "body, cause",
    [
        ("exit 0", "program exited with status 0, and printed nothing"),
        ("echo about to crash; kill -SEGV $$", "(Segmentation fault): about to crash"),
    ],
)
def test_a_program_that_ends_says_how(net, body, cause):
    assert cause in refusal(net, lab_with_program(net, body))


def test_a_second_failure_does_not_repeat_the_first_ones_output(net):
    net.up(lab_with_program(net, f'exec "{VNET}" "$@"'))
    vnet("stop", "a")
    for word in ("first", "second"):
        write_script(net.directory / "program", f"echo {word}; exit 1")
        assert vnet("start", "a", status=2)["error"].endswith(f"with status 1: {word}")


SILENT_PROGRAMS = {
    "sleeps": "trap '' INT TERM; echo waiting; exec sleep 300",
    "listens": f"""exec {sys.executable} -uc '
import os, socket, sys, time
os.chdir(os.path.dirname(sys.argv[2]))
listener = socket.socket(socket.AF_UNIX)
listener.bind("node.sock")
listener.listen()
print("waiting")
time.sleep(300)' "$@" """,
}


@pytest.mark.long
@pytest.mark.parametrize("name", SILENT_PROGRAMS)
def test_a_program_that_never_answers_fails_up(net, name):
    error = refusal(net, lab_with_program(net, SILENT_PROGRAMS[name]), timeout=45)
    assert f"{net.directory}/program has not answered within 10s" in error
    assert "vnet's library" in error and "waiting" in error


@pytest.mark.parametrize("name", SILENT_PROGRAMS)
def test_ctrl_c_ends_the_wait_for_a_program(net, name):
    up = net.spawn(VNET, "up", net.lab_file(lab_with_program(net, SILENT_PROGRAMS[name])))
    log = Path("/run/vnet/labs/lab/nodes/a/node.log")
    wait_for(lambda: log.exists() and "waiting" in log.read_text())
    assert up.end(signal.SIGINT) == 1 and "did not start" not in up.output()
    assert_no_lab_is_left()
