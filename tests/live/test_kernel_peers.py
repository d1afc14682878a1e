"""Linux hosts and a BIRD router beside vnet nodes."""

import json
import random
import re
import sys

import pytest
from harness import drops, inside, python_in, routes, run, tshark, vnet, wait_for

FAR_HOST = "10.100.4.2"
HOSTS_AND_THREE_ROUTERS = """
5
1 2 10.100.1
2 3 10.100.2
3 4 10.100.3
4 5 10.100.4

1 default 2
5 default 4
"""


@pytest.fixture
def line(net, each_driver):
    net.make(HOSTS_AND_THREE_ROUTERS)
    for router in ("ns2", "ns3", "ns4"):
        net.node(router)
    wait_for(lambda: len(routes("ns2")) == len(routes("ns4")) == 4)
    return net


def ping(destination, *flags, status=0):
    return run(
        *inside("ns1", "ping", "-n", "-i", "0.05", *flags, destination), status=status
    ).stdout


def iperf(net, *flags):
    server = net.spawn(*inside("ns5", "iperf3", "--server", "--one-off", "--forceflush"))
    wait_for(lambda: "listening" in server.output())
    report = run(*inside("ns1", "iperf3", "--client", FAR_HOST, "--json", *flags)).stdout
    server.wait(timeout=10)
    return json.loads(report)["end"]


@pytest.mark.parametrize("size", [0, 56, 1472, 1473, 4000, 65507])
def test_ping_crosses_three_routers_and_is_answered_once(line, size):
    for destination, ttl in ((FAR_HOST, 61), ("10.100.3.1", 63)):
        output = ping(destination, "-c", "3", "-s", size)
        assert "3 packets transmitted, 3 received, 0% packet loss" in output
        assert output.count(f"ttl={ttl}") == 3
        assert "DUP" not in output


@pytest.mark.parametrize("method", ["--udp", "--icmp", "--tcp", "--module=default"])
def test_traceroute_lists_each_router(line, method):
    output = run(*inside("ns1", "traceroute", "-n", method, FAR_HOST)).stdout
    hops = re.findall(r"^ ?\d+  (\S+)", output, re.MULTILINE)
    assert hops == ["10.100.1.2", "10.100.2.2", "10.100.3.2", FAR_HOST]


@pytest.mark.heavy
def test_iperf3_works_both_ways_and_over_udp(line):
    assert iperf(line, "--time", "1")["sum_received"]["bytes"] > 1_000_000
    assert iperf(line, "--time", "1", "--reverse")["sum_received"]["bytes"] > 1_000_000
    udp = iperf(line, "--udp", "--bitrate", "1M", "--time", "1")["sum"]
    assert udp["packets"] > 50 and udp["lost_packets"] == 0


def test_linux_understands_our_errors(line):
    assert "Destination Net Unreachable" in ping("10.100.9.9", "-c", "1", status=1)
    assert "Destination Host Unreachable" in ping("10.100.4.9", "-c", "1", status=1)
    run("ip", "-n", "ns3", "link", "set", "veth3-4", "mtu", "1001")
    run("ip", "-n", "ns4", "link", "set", "veth4-3", "mtu", "1001")
    wait_for(lambda: vnet("show", "interfaces", "ns3")["interfaces"][1]["mtu"] == 1001)
    assert "1 received" in ping(FAR_HOST, "-c", "1", "-s", "1400", "-M", "dont")
    assert "mtu = 1001" in ping(FAR_HOST, "-c", "1", "-s", "1400", "-M", "do", status=1)


def test_the_kernel_does_not_answer_beside_the_node(line):
    finish = line.capture("ns1", "veth1-2")
    run("ip", "-n", "ns1", "neigh", "flush", "all")
    ping("10.100.1.2", "-c", "2")
    capture = finish()
    assert len(tshark(capture, "arp.opcode == 2 && arp.src.proto_ipv4 == 10.100.1.2")) == 1
    assert len(tshark(capture, "icmp.type == 0")) == 2


def test_promiscuous_mode_changes_nothing_and_own_frames_are_not_read_back(line):
    def sent_and_received():
        row = next(r for r in vnet("show", "interfaces", "ns2")["interfaces"] if "2-1" in r["name"])
        return row["tx_frames"], row["rx_frames"]

    run("ip", "-n", "ns2", "link", "set", "veth2-1", "promisc", "on")
    other = ["10.100.1.2", "lladdr", "02:00:00:00:00:99", "dev", "veth1-2"]
    run("ip", "-n", "ns1", "neigh", "replace", *other)
    ping("10.100.1.2", "-c", "2", "-W", "0.2", status=1)
    assert drops("ns2")["other_station"] == 2

    run(*inside("ns1", "sysctl", "net.ipv4.icmp_echo_ignore_all=1"))
    before = sent_and_received()
    vnet("ping", "ns2", "10.100.1.1", "-c", "50", "-i", "1ms", "-W", "50ms", status=1)
    sent, received = (now - then for now, then in zip(sent_and_received(), before))
    assert sent >= 50 and received < 10


def test_checksums_left_to_an_offloading_card_are_finished(line):
    for host, device in (("ns1", "veth1-2"), ("ns5", "veth5-4")):
        run(*inside(host, "ethtool", "-K", device, "tx", "on"))
    assert iperf(line, "--bytes", "2M")["sum_received"]["bytes"] > 0


def test_large_tcp_segments_cross_whole_and_intact(line):
    for host, device in (("ns1", "veth1-2"), ("ns5", "veth5-4")):
        run(*inside(host, "ethtool", "-K", device, "tx", "on", "tso", "on", "gso", "on"))
    file = line.directory / "data"
    file.write_bytes(random.Random(1).randbytes(20_000_000))
    serve = [sys.executable, "-um", "http.server", "-d", line.directory, "-b", "10.100.1.1"]
    line.start(*inside("ns1", *serve), ready="Serving")
    run(*inside("ns5", "curl", "-so", line.directory / "copy", "http://10.100.1.1:8000/data"))
    assert (line.directory / "copy").read_bytes() == file.read_bytes()
    row = next(r for r in vnet("show", "interfaces", "ns2")["interfaces"] if "2-1" in r["name"])
    assert row["rx_bytes"] / row["rx_frames"] > 3000
    assert [drops(router)["frame_too_long"] for router in ("ns2", "ns3", "ns4")] == [0, 0, 0]


@pytest.mark.parametrize("size", [1500, 19500], ids=["fits_an_xdp_buffer", "larger"])
def test_the_first_large_udp_frame_is_cut_into_its_datagrams(line, size):
    run(*inside("ns1", "ethtool", "-K", "veth1-2", "tx", "on", "tx-udp-segmentation", "on"))
    ping(FAR_HOST, "-c", "1")
    send = (
        "import socket\n"
        "s = socket.socket(type=socket.SOCK_DGRAM)\n"
        "s.setsockopt(socket.SOL_UDP, 103, 1000)  # UDP_SEGMENT\n"
        f"s.sendto(bytes({size}), ('{FAR_HOST}', 9))"
    )
    finish = line.capture("ns5", "veth5-4")
    python_in("ns1", send)
    lengths = tshark(
        finish(), "udp.dstport == 9 && !icmp && udp.checksum.status == 1", "udp.length"
    )
    assert lengths == [["1008"]] * (size // 1000) + [["508"]]
    assert drops("ns2")["frame_too_long"] == 0


BIRD_CONFIG = """
router id 10.100.2.2;
protocol device {}
protocol direct { ipv4; }
protocol kernel { ipv4 { export where source = RTS_RIP; }; }
protocol rip {
  ipv4 { import all; export all; };
  interface "veth3-2" { version 2; };
}
"""


def test_bird_and_vnet_teach_each_other(net, each_driver):
    net.make("4\n1 2 10.100.1\n2 3 10.100.2\n3 4 10.100.3\n\n1 default 2\n4 default 3\n")
    config = net.directory / "bird.conf"
    config.write_text(BIRD_CONFIG)
    net.spawn(*inside("ns3", "bird", "-f", "-c", config, "-s", net.directory / "bird.ctl"))
    net.node("ns2")

    def kernel_routes():
        return run("ip", "-n", "ns3", "route").stdout

    learned = wait_for(lambda: routes("ns2").get("10.100.3.0/24"))
    assert (learned["gateway"], learned["metric"]) == ("10.100.2.2", 2)
    wait_for(lambda: "10.100.1.0/24 via 10.100.2.1" in kernel_routes())
    assert "2 received" in ping("10.100.3.2", "-c", "2")

    run("ip", "-n", "ns1", "link", "set", "veth1-2", "down")
    wait_for(lambda: "10.100.1.0/24" not in kernel_routes())
    run("ip", "-n", "ns3", "link", "set", "veth3-4", "down")
    wait_for(lambda: "10.100.3.0/24" not in routes("ns2"))
    assert not any(count for reason, count in drops("ns2").items() if reason.startswith("rip"))
