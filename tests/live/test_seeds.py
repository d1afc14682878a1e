"""Simulations that run side by side give what they give one after another."""

import os
import signal
from pathlib import Path

import pytest
from harness import ROOT, VNET, is_sanitized, run, vnet, vnet_processes, wait_for

CORES = os.sched_getaffinity(0)
ONE_CORE = ["taskset", "--cpu-list", min(CORES)]
LOSSY = 'links = [{ between = ["a", "b"], loss = "2%" }]\nsteps = [{ do = "ping a b -c 1 -W 5s" }]'
ENDLESS = f"1..{2**64 - 1}"
PROGRAM = r"""
#include <cstdio>
#include <cstdlib>
#include <vnet/vnet.hpp>
int nodes_so_far = 0;
struct Dice {
  explicit Dice(vnet::api::Node& node) {
    const int roll = static_cast<int>(node.random(60));
    std::printf("node %d rolls %d\n", ++nodes_so_far, roll);
    if (roll == 0) std::exit(7);
  }
};
int main(int argc, char** argv) { return vnet::api::run<Dice>(argc, argv); }
"""


def outcome(*command):
    done = run(*command, status=None)
    errors = [line for line in done.stderr.splitlines() if " s: seed " not in line]
    return done.returncode, done.stdout, errors


@pytest.mark.parametrize("seeds, status", [("1..1", 0), ("1..3", 0), (ENDLESS, 1)])
def test_one_core_and_all_give_the_same(net, seeds, status):
    text = LOSSY if status else LOSSY.replace("2%", "0%")
    command = [VNET, "run", net.lab_file(text), "--seeds", seeds]
    assert outcome(*command) == outcome(*ONE_CORE, *command)
    assert outcome(*command)[0] == status


@pytest.mark.parametrize("name", ["mixnet", "routing", "anonymity"])
def test_so_does_an_experiment(net, name):
    folder = net.directory / "results"
    command = [VNET, "experiment", name, "--sim", "-n", "4", "--repeats", "2", "-o", folder]
    first = outcome(*command, "--json"), (folder / "results.csv").read_text()
    assert first == (outcome(*ONE_CORE, *command, "--json"), (folder / "results.csv").read_text())
    assert first[0][0] == 0


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_there_is_a_worker_for_each_core_and_none_is_left(net, how):
    file = net.lab_file('links = [{ between = ["a", "b"] }]\nsteps = [{ wait = "1h" }]')
    for prefix, workers in (([], len(CORES) if len(CORES) > 1 else 0), (ONE_CORE, 0)):
        sweep = net.start(*prefix, VNET, "run", file, "--seeds", ENDLESS, ready="passed")
        assert len(vnet_processes()) == 1 + workers
        assert sweep.end(how) == -how
        wait_for(lambda: vnet_processes() == [])


@pytest.mark.skipif(is_sanitized(VNET), reason="the program would need the sanitizers' runtime")
def test_a_program_with_global_state_runs_each_seed_as_it_does_alone(net):
    program, library = net.directory / "dice", Path(VNET).parents[1] / "lib"
    flags = [f"-I{ROOT}/include", f"-L{library}", "-lvnet", f"-Wl,-rpath,{library}"]
    run("g++", "-std=c++20", "-x", "c++", "-", *flags, "-o", program, input=PROGRAM, timeout=300)
    text = f'links = [{{ between = ["a", "b"] }}]\ndefaults.program = "{program}"\n'
    command = [VNET, "run", net.lab_file(text + 'steps = [{ wait = "1s" }]')]

    def rolls(*flags):
        status, output, _ = outcome(*command, *flags)
        return status, [line for line in output.splitlines() if "rolls" in line]

    expected, status, seed = [], 0, 0
    while status == 0:
        seed += 1
        status, lines = rolls("--sim", "--seed", seed)
        expected += lines
    assert seed > 1 and rolls("--seeds", ENDLESS) == (7, expected)


def test_the_junit_file_of_a_sweep_says_how_to_replay_its_failure(net):
    file, junit = net.lab_file(LOSSY), net.directory / "results.xml"
    result = vnet("run", file, "--seeds", "2..9999", "--junit", junit, status=1)
    assert f"To replay it: vnet run {file} --sim --seed {result['seed']}<" in junit.read_text()
