"""What was written against a release, or stored with it, still works. tests/compat has the data."""

import gzip
import os
import re
import shutil
from pathlib import Path

import onion_replays
import pytest
from harness import ROOT, VNET, is_sanitized, run, vnet
from transcripts import RELEASES, Transcript, differences, usage_of

each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


@pytest.mark.parametrize(
    "file",
    [file for release in RELEASES for file in sorted(release.glob("transcripts/*.txt"))],
    ids=lambda file: f"{file.parents[1].name}-{file.stem}",
)
def test_commands_answer_as_they_did(net, file):
    Transcript(net, file).play()


@each_release
def test_every_command_keeps_its_positionals_and_options(release):
    entries = re.findall(r"^(\w.*?):(.*(?:\n .*)*)", (release / "commands.txt").read_text(), re.M)
    assert len(entries) > 40
    for command, words in entries:
        positionals, options = usage_of(command)
        assert {word for word in words.split() if word[0] == "-"} <= set(options), command
        old = [word for word in words.split() if word[0] != "-"]
        assert [word.strip("[]") for word in positionals[: len(old)]] == [
            word.strip("[]") for word in old
        ], command
        assert {word for word in positionals if word[0] != "["} <= set(old), command


@each_release
def test_stored_keys_open_and_their_replay_file_remembers_every_packet(net, release):
    keys = shutil.copytree(release / "stored", net.directory / "keys")
    for key in keys.glob("*.key"):
        key.chmod(0o600)
    seen, epoch = onion_replays.renewed(gzip.decompress((keys / "mix-2.key.seen.gz").read_bytes()))
    (keys / "mix-2.key.seen").write_bytes(seen)
    onion_replays.start_lab(net, keys)
    counts = onion_replays.send(keys, range(onion_replays.STORED + 5), epoch)
    assert counts == {"accepted": 5, "replayed": onion_replays.STORED}


def library_folder():
    """A user's program is built without sanitizers, so it cannot load a library that has them."""
    beside = Path(VNET).parents[1] / "lib"
    return ROOT / "build/lib" if is_sanitized(VNET) else beside


@each_release
@pytest.mark.parametrize("name", ["beacon", "every_call"])
def test_a_program_of_the_release_runs_on_this_library(net, monkeypatch, release, name):
    """The compiler and the linker see only the release: its header, soname and symbols."""
    soname, *symbols = (release / "library/exports.txt").read_text().split()
    stub = net.directory / "stub.so"
    source = "".join(f"void {symbol}(void) {{}}\n" for symbol in symbols)
    run("gcc", "-shared", f"-Wl,-soname,{soname}", "-o", stub, "-x", "c", "-", input=source)
    (net.directory / "build").mkdir()
    program = net.directory / "build" / name
    sources = [f"-I{release}/library/include", release / f"library/{name}.cpp"]
    run("g++", "-std=c++20", *sources, stub, "-Wl,-z,now", "-o", program, timeout=300)
    stub.unlink()

    exported = run("nm", "-D", "--defined-only", library_folder() / soname).stdout.split()
    assert set(symbols) <= set(exported)
    monkeypatch.setenv("LD_LIBRARY_PATH", str(library_folder()), prepend=os.pathsep)
    lab = shutil.copy(release / f"library/{name}.toml", net.directory)
    assert vnet("run", lab, "--sim")["passed"]
    assert vnet("run", lab)["passed"]


@pytest.mark.parametrize(
    "recorded, now, is_exact, is_kept",
    [
        ({"a": "<number>"}, {"a": 1, "b": 2}, False, True),
        ({"a": "<number>"}, {"b": 1.5}, False, False),
        ({"a": "<integer>"}, {"a": 1.5}, False, False),
        ({"a": "<integer>"}, {"a": True}, False, False),
        ({"a": "<text>"}, {"a": None}, False, False),
        ({"a": 1}, {"a": True}, False, False),
        ([{"a": "x"}, {"a": "y"}], [{"a": "y"}, {"a": "z"}, {"a": "x"}], False, True),
        ([{"a": "x", "b": 1}], [{"a": "x"}, {"a": "y", "b": 1}], False, False),
        ([1], [], False, False),
        ([], {}, False, False),
        ([1, 2], [2, 1], True, False),
        ([1], [1, 2], True, False),
        ({"options": {}}, {"options": {}, "b": 1}, True, True),
        ({"options": {}}, {"options": {"--tun": [""]}}, True, False),
    ],
)
def test_an_answer_may_gain_but_not_lose_or_change(recorded, now, is_exact, is_kept):
    assert (list(differences(recorded, now, is_exact)) == []) == is_kept
