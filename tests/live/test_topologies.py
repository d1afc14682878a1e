"""Graph files, convert, the shapes with a structure, and files of other programs."""

import gzip
import tarfile
import zipfile

import pytest
from harness import ROOT, VNET, run, vnet

ARCHIPELAGO = ROOT / "examples/archipelago.gml"


def test_a_gml_network_runs_with_the_delays_of_its_distances(net):
    assert vnet("up", ARCHIPELAGO)["settled"]
    result = vnet("pingall")
    assert result["received"] == 8 * 7
    lisbon, reykjavik = map(result["nodes"].index, ["Lisbon", "Reykjavik"])
    assert result["rtt_ms"][lisbon][reykjavik] > 2 * 2900 * 0.005  # km as the crow flies
    assert 'pos="' in run(VNET, "graph").stdout  # the lab's record has the positions


def test_a_network_in_two_parts_settles_and_pingall_tells_them_apart(net):
    file = net.directory / "parts.graphml"
    nodes = "".join(f'<node id="{name}"/>' for name in "abcde")
    edges = "".join(f'<edge source="{a}" target="{b}"/>' for a, b in ["ab", "bc", "de"])
    file.write_text(f"<graphml><graph>{nodes}{edges}</graph></graphml>")
    result = vnet("up", file)
    assert result["settled"] and "in 2 parts" in result["warnings"][-1]
    pings = run(VNET, "pingall", status=1)
    assert "8 of 20 pings were answered\n12 went between parts" in pings.stdout


@pytest.mark.parametrize(
    "source",
    [[ARCHIPELAGO], [ROOT / "examples/loop.net"]]
    + [["--generate", shape] for shape in ["fattree:2", "dumbbell:2", "random:6:3"]],
    ids=["gml", "net", "fattree", "dumbbell", "random"],
)
def test_a_converted_topology_is_the_same_and_runs(net, source):
    file = net.directory / "converted.toml"
    file.write_text(run(VNET, "convert", *source).stdout)
    before, after = vnet("check", *source), vnet("check", file)
    assert (after["nodes"], after["links"]) == (before["nodes"], before["links"])
    count = len(vnet("up", file)["nodes"])
    assert vnet("pingall")["received"] == count * (count - 1)


def test_convert_leaves_files_alone_when_it_refuses(net):
    source, output = net.directory / "caller.txt", net.directory / "out.toml"
    source.write_text("1\n0 1 10.100.1\n")
    refused = run(VNET, "convert", source, "-o", output, status=2)
    assert "host 0" in refused.stderr and not output.exists()
    assert "would overwrite" in run(VNET, "convert", source, "-o", source, status=2).stderr


def test_binary_files_are_named_by_their_content(net):
    with zipfile.ZipFile(net.directory / "zip", "w") as archive:
        archive.write(ARCHIPELAGO)
    with tarfile.open(net.directory / "tar", "w") as archive:
        archive.add(ARCHIPELAGO)
    (net.directory / "gzip").write_bytes(gzip.compress(ARCHIPELAGO.read_bytes()))
    run(VNET, "run", ARCHIPELAGO, "--sim", "--capture", net.directory / "pcapng")
    for name in ["zip", "tar", "gzip", "pcapng"]:
        refused = run(VNET, "check", net.directory / name, status=2)
        assert name in refused.stderr.split("this is")[1]
