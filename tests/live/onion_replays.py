"""Onion packets that are the same in every run, for filling a replay file and asking it later."""

import hashlib
import struct
import sys
import time

from harness import drops, links, mix_routes, on, run, vnet, wait_for
from onion_decoder import cover_packet, read_directory

STORED = 1200  # more than the file's first table holds
EPOCH_SECONDS = 600
SEND = """
import socket, sys, time
link = socket.socket(socket.AF_PACKET, socket.SOCK_RAW)
link.bind(("eth0", 0))
for line in sys.stdin:
    link.send(bytes.fromhex(line))
    time.sleep(0.0002)
"""
# Ethernet, and IP protocol 253, from a at 10.100.1.1 to b at 10.100.1.2.
HEADERS = "02000a640102 02000a640101 0800 450005dc 00000000 01fd9c5b 0a640101 0a640102"


def current_epoch():
    """Waits out an epoch's last seconds."""
    wait_for(lambda: time.time() % EPOCH_SECONDS < EPOCH_SECONDS - 20, timeout=30)
    return int(time.time() // EPOCH_SECONDS)


def renewed(seen):
    """A replay file of version 1, moved to an epoch that nodes still accept, and that epoch.

    Packets expire within half an hour. An epoch's number modulo 3 picks its tables, so only the
    number changes.
    """
    old, now = max(struct.unpack_from(">3I", seen, 16)), current_epoch()
    epoch = next(epoch for epoch in (now - 1, now, now + 1) if epoch % 3 == old % 3)
    at = 16 + 4 * (old % 3)
    return seen[:at] + struct.pack(">I", epoch) + seen[at + 4 :], epoch


def start_lab(net, keys):
    net.up("defaults.mixnet = true\n" + links("a-b"), "--keys", keys)
    wait_for(lambda: mix_routes("a") and mix_routes("b"))


def verdicts():
    accepted = vnet("show", "mixnet", "b")["onion"]["cover_received"]
    return {"accepted": accepted, "replayed": drops("b")["onion_replayed"]}


def send(keys, numbers, epoch):
    """Sends b the packets with these numbers, and returns what it has made of all so far."""
    key = read_directory((keys / "mix.directory").read_text())[2]
    total = sum(verdicts().values())
    for start in range(0, len(numbers), 200):  # what a node that is held up can queue
        scalars = [hashlib.sha256(b"%d" % number).digest() for number in numbers[start:][:200]]
        frames = [HEADERS + cover_packet(key, scalar, epoch).hex() for scalar in scalars]
        run(*on("a", sys.executable, "-c", SEND), input="\n".join(frames))
        total += len(frames)
        wait_for(lambda: sum(verdicts().values()) == total)
    return verdicts()
