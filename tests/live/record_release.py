"""Fills a folder of tests/compat with what $VNET makes and answers. tests/compat/record runs it."""

import gzip
import sys
import tempfile
import textwrap
from contextlib import closing, contextmanager
from pathlib import Path

import onion_replays
from harness import VNET, Network, run, vnet
from transcripts import Transcript, all_commands, usage_of


@contextmanager
def new_network():
    with tempfile.TemporaryDirectory() as folder, closing(Network(Path(folder))) as net:
        yield net


def record_commands(release):
    lines = ["# Each command's positionals and options. One that ends in = takes a value."]
    for command in all_commands():
        positionals, options = usage_of(command)
        line = " ".join([f"{command}:", *positionals, *options])
        lines += textwrap.wrap(line, 100, subsequent_indent="  ", break_on_hyphens=False)
    (release / "commands.txt").write_text("\n".join(lines) + "\n")


def record_keys(release):
    with new_network() as net:
        for address in (1, 2):
            run(VNET, "mix", "keygen", address, cwd=net.directory)
        epoch = onion_replays.current_epoch()
        onion_replays.start_lab(net, net.directory)
        counts = onion_replays.send(net.directory, range(onion_replays.STORED), epoch)
        assert counts == {"accepted": onion_replays.STORED, "replayed": 0}
        vnet("down")
        for name in ("mix-1.key", "mix-2.key", "mix.directory"):
            (release / "stored" / name).write_text((net.directory / name).read_text())
        seen = gzip.compress((net.directory / "mix-2.key.seen").read_bytes(), mtime=0)
        (release / "stored/mix-2.key.seen.gz").write_bytes(seen)


def main(release, *parts):
    if not parts:
        record_commands(release)
        record_keys(release)
    for file in sorted(release.glob("transcripts/*.txt")):
        if not parts or file.stem in parts:
            with new_network() as net:
                Transcript(net, file).record()


if __name__ == "__main__":
    main(Path(sys.argv[1]), *sys.argv[2:])
