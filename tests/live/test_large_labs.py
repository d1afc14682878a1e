"""Labs that are large, and labs on a machine that cannot keep up."""

import os
import signal
import time

import pytest
from harness import (
    VNET,
    assert_no_lab_is_left,
    frozen,
    is_sanitized,
    links,
    routes,
    run,
    vnet,
    wait_for,
)


def bfd_failures(nodes):
    logs = {node: run(VNET, "logs", node).stdout for node in nodes}
    assert all("BFD with" in log for log in logs.values())
    return [line for log in logs.values() for line in log.splitlines() if "is down" in line]


def bfd_states(node):
    return [session["state"] for session in vnet("show", "bfd", node)["sessions"]]


def node_pids():
    return {node["name"]: node["pid"] for node in vnet("ls")["labs"][0]["nodes"]}


@pytest.mark.heavy
@pytest.mark.long
def test_a_large_lab_counts_its_progress_says_what_it_slows_and_stays_up(net):
    if is_sanitized(VNET):
        pytest.skip("hundreds of sanitized nodes need more memory than a test may take")
    done = run(VNET, "up", "--generate", "torus:16x17", timeout=300)
    progress = [line.split(" s: ")[1] for line in done.stderr.splitlines() if " s: " in line]
    assert progress and all(line.split()[1] == "of" for line in progress)
    assert all(line != following for line, following in zip(progress, progress[1:]))
    assert "bfd.interval is 600ms and not 300ms" in done.stderr
    assert "have not settled" not in done.stderr

    def intervals():
        return [session["interval_ms"] for session in vnet("show", "bfd", "ns1")["sessions"]]

    wait_for(lambda: intervals() == [600] * 4)
    assert vnet("ping", "ns1", "ns100", "-c", "1", "-W", "10s")["received"] == 1
    assert bfd_failures([f"ns{number}" for number in range(1, 273, 9)]) == []


def test_too_few_open_files_are_named_before_anything_is_built(net):
    limited = ["prlimit", "--nofile=200:200", VNET, "up", "--generate"]
    refusal = run(*limited, "line:69", status=2).stderr
    assert "needs at least 202 open files, and the limit is 200" in refusal
    assert_no_lab_is_left()
    run(*limited, "line:68")


@pytest.mark.heavy
def test_the_start_of_a_crowded_lan_breaks_no_session(net):
    """Its broadcasts overflow the queues, and BFD then moves to one of its own."""
    routers = [f"r{number}" for number in range(50)]
    net.up(links("-".join(routers)))
    for router in routers:
        wait_for(lambda: bfd_states(router) == ["up"] * 49, timeout=30)
    assert not bfd_failures(routers)


def test_no_node_speaks_before_all_listen(net):
    """A frame that comes before a node has taken over its device is seen only by the kernel."""
    vnet("up", "--generate", "star:40")
    hub = {row["name"]: row for row in vnet("show", "interfaces", "ns1")["interfaces"]}
    for leaf in range(30, 41):
        sent = hub[f"veth1-{leaf}"]["tx_frames"]
        assert vnet("show", "interfaces", f"ns{leaf}")["interfaces"][0]["rx_frames"] >= sent > 0


@pytest.mark.heavy
@pytest.mark.parametrize("routing", ["rip", "linkstate", "pathvector"])
def test_a_pause_of_the_whole_lab_is_no_failure_but_a_dead_node_still_is(net, routing):
    net.up(f'defaults.routing = "{routing}"\n' + links("a-b b-c c-d d-e e-f f-a"))
    pids = node_pids()
    for node in pids:
        wait_for(lambda: bfd_states(node) == ["up"] * 2)
    time.sleep(1)
    for pid in pids.values():
        os.kill(pid, signal.SIGSTOP)
    time.sleep(2)
    # The first to wake finds that its neighbours have long been silent.
    for pid in pids.values():
        os.kill(pid, signal.SIGCONT)
        time.sleep(0.05)
    time.sleep(1)
    assert bfd_failures(pids) == []

    through_b = [prefix for prefix, route in routes("a").items() if route["metric"] == 2]
    os.kill(pids["b"], signal.SIGKILL)
    wait_for(lambda: any(routes("a").get(one, {}).get("metric", 0) > 2 for one in through_b))


@pytest.mark.long
def test_a_paused_lab_is_not_said_to_be_starting(net):
    net.up(links("a-b"))
    with frozen(vnet("ls")["labs"][0]["pid"]):
        listing = run(VNET, "ls", timeout=90).stdout
    assert "unreachable" in listing and "does not answer" in listing


def test_a_slow_pingall_counts_its_progress_but_not_in_a_scenario(net):
    text = 'links = [{ between = ["a", "b"], delay = "300ms" }, { between = ["b", "c"] }]\n'
    net.up(text)
    assert " of 3 nodes have pinged" in run(VNET, "pingall", "-W", "5s").stderr
    file = net.lab_file(text + 'steps = [{ do = "pingall -W 5s" }]')
    done = run(VNET, "run", file)
    assert "6 of 6" in done.stdout and "have pinged" not in done.stdout + done.stderr
