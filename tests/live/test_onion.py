"""Onion packets in real labs, read back by a decoder that knows only the format's page."""

import re
import signal
import stat
import sys
from pathlib import Path

import onion_decoder
import pytest
from harness import (
    NOBODY,
    VNET,
    drops,
    inbox,
    inside,
    links,
    mix_routes,
    on,
    public_copy_of_vnet,
    run,
    tshark,
    vnet,
    wait_for,
)

LAB = Path("/run/vnet/labs/lab")
LINE = "defaults.mixnet = true\n" + links("a-b b-c c-d")
SEND_FRAME = """
import socket, sys, time
link = socket.socket(socket.AF_PACKET, socket.SOCK_RAW)
link.bind((sys.argv[1], 0))
frame, end = bytes.fromhex(sys.argv[2]), time.monotonic() + float(sys.argv[3])
link.send(frame)
while time.monotonic() < end:
    link.send(frame)
"""


def onion_frames(file):
    """Of a pcap file that may still be growing."""
    data, at, frames = file.read_bytes(), 24, []
    while at + 16 <= len(data):
        size = int.from_bytes(data[at + 8 : at + 12], sys.byteorder)
        frames.append(data[at + 16 : at + 16 + size])
        at += 16 + size
    return [frame for frame in frames if len(frame) == 1514 and frame[34:38] == b"\xc8\5\5\0"]


def watch(net, *pairs):
    files = [net.directory / f"{pair}.pcap" for pair in pairs]
    for pair, file in zip(pairs, files):
        net.start(VNET, "capture", *pair, "-w", file, ready="apturing")
    return files


def test_an_independent_decoder_peels_each_hop_and_reads_the_message(net):
    net.up(LINE)
    files = watch(net, "ab", "bc", "cd")
    secrets = {
        address: onion_decoder.read_secret((LAB / "nodes" / name / "mix.key").read_text())
        for address, name in enumerate("abcd", 1)
    }
    directory = onion_decoder.read_directory((LAB / "mix.directory").read_text())
    assert directory == {address: onion_decoder.public_key(key) for address, key in secrets.items()}

    text = "attack at dawn " * 100 + "!"
    assert vnet("mix", "send", "a", "d", text, "--onion", "--replies", "2")["packets"] == 3
    message = wait_for(lambda: inbox("d", "onion"))[0]
    assert (message["text"], message["reply_blocks"]) == (text, 2)
    wait_for(lambda: [len(onion_frames(file)) for file in files] == [3, 3, 3])
    on_link = [{frame[34:] for frame in onion_frames(file)} for file in files]
    contents = []
    for packet in on_link[0]:
        for hop in (2, 3):
            layer = onion_decoder.peel(packet, secrets[hop])
            packet = layer.packet
            assert (layer.order, layer.next) == (1, hop + 1) and packet in on_link[hop - 1]
        contents.append(onion_decoder.peel(packet, secrets[4]).content)
    blocks, read = onion_decoder.join(contents)
    assert read.decode() == text and len(blocks) == 2
    assert not any(b"attack" in file.read_bytes() for file in files)
    assert (
        len(
            tshark(
                files[1], "mixnet.type == 5 && mixnet.onion.mac && !_ws.expert.severity == error"
            )
        )
        == 3
    )

    # The decoder answers too, in d's place.
    first_hop, packet = onion_decoder.reply(blocks[0], b"from Python")
    there = onion_frames(files[2])[0]
    back = there[6:12] + there[:6] + there[12:26] + there[30:34] + there[26:30] + packet
    run(*on("d", sys.executable, "-c", SEND_FRAME, "eth0", back.hex(), 0))
    assert first_hop == 3
    assert wait_for(lambda: inbox("a", "onion"))[0]["text"] == "from Python"


@pytest.mark.heavy
def test_a_replay_is_dropped_after_a_kill_and_a_flood_of_them_takes_nothing_down(net, each_driver):
    net.up(LINE)
    (file,) = watch(net, "ab")
    vnet("mix", "send", "a", "d", "once", "--onion")
    frame = wait_for(lambda: onion_frames(file))[0].hex()
    wait_for(lambda: inbox("d", "onion"))
    vnet("stop", "b", "--kill")
    vnet("start", "b")
    wait_for(
        lambda: len(mix_routes("b")) == 3
        and vnet("show", "bfd", "a")["sessions"][0]["state"] == "up"
    )

    def changes():
        return [line for line in vnet("logs", "a")["lines"] if "BFD with" in line]

    before = changes()
    run(*on("a", sys.executable, "-c", SEND_FRAME, "eth0", frame, 3))
    assert drops("b")["onion_replayed"] > 100 and drops("b")["receive_overflow"] > 0
    assert changes() == before and len(inbox("d", "onion")) == 1
    assert vnet("ping", "a", "d", "-c", "3")["received"] > 0


def test_keygen_serves_nodes_that_are_started_by_hand(net):
    net.make("2\n1 2 10.100.1\n")
    directory = net.directory / "mix.directory"

    def flags(address, key):
        return "--mixnet", address, "--mix-key", net.directory / key, "--mix-directory", directory

    def refusal(*words):
        return run(*words, status=2, cwd=net.directory).stderr

    for address in (1, 2):
        run(VNET, "mix", "keygen", address, cwd=net.directory)
    key = net.directory / "mix-1.key"
    assert stat.S_IMODE(key.stat().st_mode) == 0o600
    before = key.read_text(), directory.read_text()
    assert "never overwritten" in refusal(VNET, "mix", "keygen", 1)
    assert "has a key for the address 1" in refusal(VNET, "mix", "keygen", 1, "--key", "other")
    assert (key.read_text(), directory.read_text()) == before
    assert not (net.directory / "other").exists()

    node = inside("ns1", VNET, "node")
    assert "not the key that the directory has" in refusal(*node, *flags(1, "mix-2.key"))
    assert "needs --mix-key" in refusal(*node, "--mixnet", 1, "--mix-cover", "1/s")
    key.chmod(0o640)
    assert "chmod 600" in refusal(*node, *flags(1, key))
    key.chmod(0o600)
    first = net.node("ns1", *flags(1, key))
    assert "in use" in refusal(*inside("ns2", VNET, "node"), *flags(1, key))
    net.node("ns2", *flags(2, "mix-2.key"))
    wait_for(lambda: mix_routes("ns1") and mix_routes("ns2"))
    sent = vnet("mix", "send", "ns1", "ns2", "hello", "--onion")
    vnet("mix", "reply", "ns2", wait_for(lambda: inbox("ns2", "onion"))[0]["id"], "hello yourself")
    assert wait_for(lambda: inbox("ns1", "onion"))[0]["answers"] == sent["id"]
    assert first.end(signal.SIGTERM) == 0


def test_each_start_of_a_lab_has_new_keys_that_only_its_owner_reads(net):
    directories = set()
    for _ in range(2):
        net.up(LINE)
        directories.add((LAB / "mix.directory").read_text())
        assert stat.S_IMODE((LAB / "nodes/a/mix.key").stat().st_mode) == 0o600
        vnet("down")
    assert len(directories) == 2


@pytest.mark.heavy
def test_the_audit_links_unmixed_messages_in_a_live_lab_without_root(net):
    program = [*NOBODY, public_copy_of_vnet()]
    run(*program, "up", "--generate", "torus:4x4", cwd="/")
    try:
        for flags, least in (([], 95), (["--onion"], 60)):
            said = run(*program, "mix", "audit", "--rounds", 4, *flags, cwd="/").stdout
            assert "64 of 64" in said
            assert float(re.search(r"linked ([\d.]+)%", said)[1]) >= least
    finally:
        run(*program, "down", cwd="/")


def test_the_experiment_plots_each_defence(net):
    folder = net.directory / "out"
    words = "experiment", "anonymity", "--sim", "--nodes", "9", "--repeats", "1", "-o", folder
    shares = {row["defence"]: row["linked_share"] for row in vnet(*words)["runs"]}
    assert len(shares) == 5 and shares["mixing"] == 1 and shares["onion + mixing + cover"] < 0.3
    for name in ("latency", "overhead"):
        assert "random routing" in (folder / f"anonymity-{name}.svg").read_text()
