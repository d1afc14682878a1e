"""A stranger's lab file, run with sudo or without: where it can write, and who owns the outputs."""

import json
import os
import stat
from pathlib import Path

import pytest
from harness import (
    NOBODY,
    UNDER_SUDO,
    VNET,
    inside,
    kinds,
    links,
    on,
    public_copy_of_vnet,
    run,
    student_home,
    vnet,
    wait_for,
)


@pytest.fixture
def home():
    return student_home("home")


@pytest.fixture
def elsewhere():
    """A folder that nodes see as the machine's own, unlike those in /run."""
    run("mount", "-t", "tmpfs", "-o", "mode=755", "tmpfs", "/srv")
    yield Path("/srv")
    run("umount", "--lazy", "/srv")


@pytest.fixture
def victim(elsewhere):
    """A file outside all of a lab's folders, in a folder that only root can write to."""
    folder = elsewhere
    file = folder / "victim"
    file.write_text("original\n")
    yield file
    assert file.read_text() == "original\n" and list(folder.iterdir()) == [file]
    assert stat.S_IMODE(file.stat().st_mode) == 0o644


def script(path, text):
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)


def steps(*commands):
    return f"steps = [{', '.join(f'{{ do = {json.dumps(command)} }}' for command in commands)}]\n"


@pytest.mark.parametrize("kind, line", [("bird", 'log "{}" all;'), ("frr", "log file {}")])
@pytest.mark.parametrize("way", ["direct", "link", "keeper"])
def test_a_daemons_text_cannot_write_outside(net, home, victim, kind, line, way):
    (home / "log").symlink_to(victim)
    path = {"direct": victim, "link": home / "log", "keeper": f"/proc/1/root{victim}"}[way]
    text = links("a-b") + kinds(b=kind) + f"nodes.b.config = '{line.format(path)}'"
    (home / "lab.toml").write_text(text)
    run(VNET, "up", "lab.toml", cwd=home, status=None)


def test_a_daemon_can_log_beside_its_file(net, home):
    text = links("a-b") + kinds(b="bird") + f"""nodes.b.config = 'log "{home}/log" all;'"""
    (home / "lab.toml").write_text(text)
    run(VNET, "up", home / "lab.toml", cwd="/")
    wait_for(lambda: "Started" in (home / "log").read_text())


@pytest.mark.parametrize("user", [[], NOBODY], ids=["root", "ordinary"])
def test_a_step_writes_in_its_own_places_and_nowhere_else(net, home, victim, user):
    if user:
        os.chown(victim, 65534, 65534)
    current = student_home("current")
    script(
        home / "try",
        f"""
        for way in '' 'mount -o remount,bind,rw /srv' 'umount -l /srv'; do
          $way; echo x >>{victim}; echo x >>/proc/1/root{victim}; chmod 666 {victim}
        done
        nsenter -t 1 -m sh -c 'mount -o remount,bind,rw /srv; echo x >>{victim}'
        echo "record: $(test -w $VNET_RUNTIME_DIR/labs/$VNET_LAB/record.json || echo safe)"
        echo "disks: $(find /dev -type b | wc -l)"
        echo "kernel: $(test -w /proc/sys/kernel/core_pattern || echo safe)"
        set -e
        echo x >{home}/beside; echo x >here; rm "$(mktemp)"; echo x >/dev/stderr
        sysctl -w net.ipv4.ip_default_ttl=9; iptables-legacy -S
        script -qc true /dev/null""",
    )
    program = public_copy_of_vnet()
    text = links("a-b") + steps(f"exec a {home}/try", f"exec a {program} exec b ls /sys/class/net")
    (home / "lab.toml").write_text(text)
    command = [*user, "env", f"XDG_RUNTIME_DIR={student_home('session')}", program]
    said = run(*command, "run", home / "lab.toml", cwd=current).stdout
    assert "record: safe" in said and "disks: 0" in said and "kernel: safe" in said
    assert "Read-only file system" in said and "vnet0" in said
    assert (home / "beside").exists() and (current / "here").exists()


def test_working_in_the_root_folder_does_not_open_the_machine(net, victim):
    file = net.lab_file(links("a-b") + steps(f"exec a sh -c 'echo x >>{victim}'"))
    assert "Read-only" in run(VNET, "run", file, cwd="/", status=1).stdout


def test_what_the_user_runs_with_exec_writes_anywhere(net, elsewhere):
    net.up(links("a-b"))
    run(*on("a", "touch", elsewhere / "mine"))
    assert (elsewhere / "mine").exists()


@pytest.mark.parametrize(
    "user, words, runs_as",
    [
        ([], ["up"], "0"),
        ([], ["run", "--sim"], "0"),
        (UNDER_SUDO, ["run", "--sim"], "65534"),
        (NOBODY, ["run", "--sim"], "65534"),
    ],
)
def test_a_program_is_confined_and_simulated_without_root(net, home, victim, user, words, runs_as):
    os.chown(victim, 65534, 65534)
    script(home / "mine", f"echo x >>{victim}; id -u >{home}/user")
    (home / "lab.toml").write_text(links("a-b") + 'nodes.a.program = "mine"')
    run(*user, public_copy_of_vnet(), *words, "lab.toml", cwd=home, status=None)
    assert (home / "user").read_text().strip() == runs_as


def test_a_simulated_program_can_write_the_outputs_that_the_user_named(home):
    output = student_home("outputs") / "run.pcapng"
    as_library = f'[ "$1" = run ] || exec {public_copy_of_vnet()} "$@"'
    script(home / "mine", f"{as_library}\necho frames >{output}; touch {output}.other")
    (home / "lab.toml").write_text(links("a-b") + 'nodes.a.program = "mine"')
    command = [*NOBODY, public_copy_of_vnet(), "run", "lab.toml", "--sim", "--capture", output]
    run(*command, cwd=home, status=1)
    assert output.read_text() == "frames\n" and list(output.parent.iterdir()) == [output]


def test_a_program_without_the_library_does_not_pass_a_simulation(net):
    file = net.lab_file(links("a-b") + 'nodes.a.program = "/bin/true"\n' + steps("ping a b"))
    report = net.directory / "report.xml"
    done = run(VNET, "run", file, "--sim", "--junit", report, status=2)
    assert "not built with vnet's library" in done.stderr and not report.exists()


OUTPUTS = {
    "junit": "run --generate line:2 --sim --junit out",
    "report": "run --generate line:2 --sim --report out",
    "recording": "run --generate line:2 --capture out",
    "graph": "graph --generate line:2 -o out",
    "directory": "mix keygen 1 --directory out",
    "demo": "demo out",
    "log": "node one.lnx --log-file out",
}


@pytest.mark.parametrize("words", OUTPUTS.values(), ids=OUTPUTS)
def test_under_sudo_an_output_is_opened_with_the_users_rights(net, home, victim, words):
    command = [*UNDER_SUDO, VNET, *words.split()]
    (home / "one.lnx").write_text("localhost 5000\nlocalhost 5001 10.0.0.1 10.0.0.2\n")
    for target in (victim, victim.with_name("new")):
        (home / "out").symlink_to(target)
        assert "Permission denied" in run(*command, cwd=home, input="q\n", status=2).stderr
        (home / "out").unlink()
    run(*command, cwd=home, input="q\n")
    assert (home / "out").stat().st_uid == 65534


def test_under_sudo_a_linked_folder_leads_nowhere_either(home, victim):
    (home / "experiment").symlink_to(victim.parent)
    command = [*UNDER_SUDO, VNET, "experiment", "rtt", "--sim", "--repeats", "1", "-n", "4"]
    assert "only where you could without it" in run(*command, cwd=home, status=2).stderr
    assert "Permission denied" in run(*command, "-o", "experiment/new", cwd=home, status=2).stderr
    graph = [*UNDER_SUDO, VNET, "graph", "--generate", "line:2", "-o", "/dev/stdout"]
    assert "ns1" in run(*graph).stdout


def test_in_a_root_shell_outputs_go_to_roots_folder_but_through_no_link(net, victim):
    graph = [*UNDER_SUDO, VNET, "graph", "--generate", "line:2", "-o"]
    (net.directory / "link").symlink_to(victim)
    (net.directory / "folder").symlink_to(victim.parent)
    for path in ("link", "folder/victim", victim, os.path.relpath(victim, net.directory)):
        run(*graph, path, cwd=net.directory, status=2)
    for path in ("out", net.directory / "out"):
        run(*graph, path, cwd=net.directory)
    assert (net.directory / "out").stat().st_uid == 65534


def test_a_keys_record_of_packets_belongs_to_the_keys_owner(net, home):
    net.make("2\n1 2 10.100.1\n")
    run(*UNDER_SUDO, VNET, "mix", "keygen", "1", cwd=home)
    flags = ["--mixnet", "1", "--mix-key", "mix-1.key", "--mix-directory", "mix.directory"]
    run(*inside("ns1", *UNDER_SUDO, VNET, "node", *flags), cwd=home, input="quit\n")
    owners = {file.name: file.stat().st_uid for file in home.iterdir()}
    assert owners == {"mix-1.key": 65534, "mix.directory": 65534, "mix-1.key.seen": 65534}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_key_directory_is_replaced_whole_or_not_at_all(net, encoding):
    def keygen(address):
        return [VNET, "mix", "keygen", address]

    directory = net.directory / "mix.directory"
    run(*keygen(1), cwd=net.directory)
    directory.write_text(directory.read_text() + "# a comment\n" * 200, encoding=encoding)
    before = directory.read_bytes()
    full_disk = ["sh", "-c", 'trap "" XFSZ; exec prlimit --fsize=2500 "$@"', "sh"]
    assert "too large" in run(*full_disk, *keygen(2), cwd=net.directory, status=2).stderr
    assert directory.read_bytes() == before
    assert sorted(os.listdir(net.directory)) == ["mix-1.key", "mix.directory"]

    at_once = [net.spawn(*keygen(address), cwd=net.directory) for address in range(2, 12)]
    assert [process.wait(timeout=30) for process in at_once] == [0] * 10
    lines = [line.split()[0] for line in directory.read_text().splitlines()]
    assert lines.count("#") >= 200 and {str(n) for n in range(1, 12)} <= set(lines)


def test_a_record_whose_machine_is_not_listed_is_damaged(net):
    net.up(links("a-b"))
    file = Path("/run/vnet/labs/lab/record.json")
    share = {"machine": 7, "drives": False, "ssh_config": "", "owner": ""}
    file.write_text(json.dumps(json.loads(file.read_text()) | {"share": share}))
    assert "is damaged" in vnet("ls")["labs"][0]["error"]
