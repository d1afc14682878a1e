"""Holds the manual to what the programs do."""

import os
import re
from pathlib import Path
from subprocess import DEVNULL

import pytest
from harness import ROOT, VNET, assert_no_lab_is_left, vnet, vnet_processes, wait_for


def pattern_of(shown):
    return ".*".join(r"\s+".join(map(re.escape, part.split())) for part in shown.split("..."))


def test_the_tutorial_does_what_it_shows(net):
    sessions = re.findall(
        r"```console\n(.*?)```", (ROOT / "docs/tutorial.md").read_text(), re.DOTALL
    )
    steps = [
        step.split("\n", 1) for step in re.split(r"^\$ ", "".join(sessions), flags=re.MULTILINE)[1:]
    ]
    assert len(steps) > 10
    environment = os.environ | {"PATH": f"{Path(VNET).parent}:/usr/bin:/usr/sbin"}
    for command, shown in steps:
        shell = net.spawn("bash", "-c", command, cwd=ROOT, env=environment, stderr=DEVNULL)
        shell.wait(timeout=30)
        output = shell.output()
        assert re.fullmatch(pattern_of(shown), output.strip(), re.DOTALL), f"{command}\n{output}"
    wait_for(lambda: vnet_processes() == [])
    assert_no_lab_is_left()


@pytest.mark.parametrize("page", ["lab-files.md", "nodes.md"])
def test_the_lab_file_reference_shows_valid_files(net, page):
    files = re.findall(r"```toml\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)
    assert files
    for text in files:
        assert vnet("up", net.lab_file(text))["warnings"] == []
        vnet("down")


def test_the_architecture_page_draws_the_layers_as_they_are_built():
    declared = re.findall(r"vnet_layer\((\S+)([^)]*)\)", (ROOT / "CMakeLists.txt").read_text())
    built = {
        (layer.replace("/", "_"), used.replace("/", "_"))
        for layer, arguments in declared
        for uses in re.findall(r"USES ([a-z_/ ]+)", arguments)
        for used in uses.split()
    }
    page = (ROOT / "docs/architecture.md").read_text()
    picture = re.search(r"```mermaid\n(.*?)```", page, re.DOTALL)[1]
    drawn = {
        (layer, used)
        for layer, uses in re.findall(r"(\w+)(?:\[.*\])? --> (.*)", picture)
        for used in uses.split(" & ")
    }
    assert len(built) > 30 and drawn == built
    first_cells = " ".join(re.findall(r"^\| (.*?) \|", page, re.MULTILINE))
    assert set(re.findall(r"`(.*?)`", first_cells)) == {layer for layer, _ in declared}


def test_every_test_that_the_docs_name_exists():
    code = "".join(
        file.read_text() for file in (ROOT / "tests").rglob("*test*.*") if file.is_file()
    )
    tests = {f"{suite}.{name}" for suite, name in re.findall(r"TEST\w*\((\w+),\s+(\w+)\)", code)}
    tests |= set(re.findall(r"def (test_\w+)", code))
    named = set(
        re.findall(r"`([A-Z]\w+\.\w+|test_\w+)`", (ROOT / "docs/conformance.md").read_text())
    )
    assert len(named) > 50 and named - tests == {"Suite.Name", "test_name"}
