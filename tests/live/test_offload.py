"""What is on the wire with and without `offload = true`."""

import hashlib
import json
import random
import sys

import pytest
from harness import VNET, drops, kinds, links, on, run, tshark, vnet, wait_for

OFFLOAD = "offload = true\n"
HOSTS = kinds(a="host", b="host")
FULL_FRAME = 1514
RECEIVER = """
import hashlib, socket
listener = socket.create_server(("", 5001))
print("listening", flush=True)
digest = hashlib.sha256()
with listener.accept()[0] as peer:
    while data := peer.recv(1 << 20):
        digest.update(data)
    peer.sendall(digest.hexdigest().encode())
"""
SENDER = """
import random, socket, sys
peer = socket.socket()
peer.settimeout(30)
peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_MAXSEG, int(sys.argv[3]))
peer.connect((sys.argv[1], 5001))
peer.sendall(random.Random(1).randbytes(int(sys.argv[2])))
peer.shutdown(socket.SHUT_WR)
print(peer.recv(64).decode())
"""


def transfer(net, client="a", server="b", size=2_000_000, address=None, mss=0):
    """Sends bytes over TCP, and checks that they arrive intact."""
    receiver = net.start(*on(server, sys.executable, "-c", RECEIVER), ready="listening")
    digest = run(*on(client, sys.executable, "-c", SENDER, address or server, size, mss)).stdout
    assert digest.strip() == hashlib.sha256(random.Random(1).randbytes(size)).hexdigest()
    assert receiver.wait(timeout=10) == 0


def capture(net, node, other):
    """Returns a function that ends it, and returns these fields of each TCP frame with data."""
    file = net.directory / f"{node}-{other}-{len(net.processes)}.pcap"
    process = net.start(VNET, "capture", node, other, "-w", file, ready="apturing")

    def finish(*fields):
        wait_for(lambda: last_segment_is_in(file))
        process.end()
        return tshark(file, "tcp.len > 0 && tcp.dstport == 5001 && !icmp", *fields)

    return finish


def last_segment_is_in(file):
    closing = ["tshark", "-n", "-r", file, "-Y", "tcp.srcport == 5001 && tcp.len > 0"]
    return run(*closing, status=None).stdout != ""


def longest(finish):
    return max(int(size) for (size,) in finish("frame.len"))


def mean_frame(node, device, way):
    link = json.loads(run(*on(node, "ip", "-j", "-s", "link", "show", device)).stdout)[0]
    return link["stats64"][way]["bytes"] / link["stats64"][way]["packets"]


def assert_offload_dropped_nothing(*nodes):
    for node in nodes:
        assert [drops(node)[reason] for reason in ("frame_too_long", "send_failed")] == [0, 0]


def sends_runs(node):
    """A node opens a third packet socket on a device for the first GSO frame that it sends."""
    sockets = run(*on(node, "cat", "/proc/net/packet")).stdout.splitlines()[1:]
    return any(row.split()[3] == "0000" for row in sockets)


@pytest.mark.long
def test_by_default_every_capture_shows_the_frames_that_the_host_sent(net, each_driver):
    net.up(links("a-r r-s s-b") + HOSTS)
    points = [("a", "r"), ("r", "s"), ("s", "r"), ("b", "s")]
    captures = [capture(net, *point) for point in points]
    transfer(net, size=400_000)
    fields = ["frame.len", "ip.checksum.status", "tcp.checksum.status", "ip.id", "tcp.checksum"]
    sent, *later = [finish(*fields, "tcp.seq_raw", "tcp.flags") for finish in captures]
    assert max(int(row[0]) for row in sent) == FULL_FRAME
    assert {(row[1], row[2]) for row in sent} == {("1", "1")}
    for rows in later:
        assert len(rows) >= 400_000 // 1448
        assert [row for row in rows if row not in sent] == []
    assert [sends_runs("r"), sends_runs("s")] == [net.driver == "pcap"] * 2


COUNT_LONG = """
table netdev count {{
  chain c {{ type filter hook {hook} device {device} priority -9; meta length > 1514 counter; }}
}}
"""


def count_long_frames(node, hook, device):
    run(*on(node, "nft", "-f", "-"), input=COUNT_LONG.format(hook=hook, device=device))
    return lambda: int(
        run(*on(node, "nft", "list", "table", "netdev", "count"))
        .stdout.split("packets ")[1]
        .split()[0]
    )


@pytest.mark.parametrize("offload", [False, True])
def test_nftables_meets_long_frames_only_with_offload(net, offload):
    net.up(OFFLOAD * offload + links("a-r r-s s-b") + HOSTS)
    transfer(net)
    counts = [count_long_frames("r", "egress", "eth1"), count_long_frames("b", "ingress", "eth0")]
    transfer(net)
    assert [count() > 0 for count in counts] == [offload] * 2


def test_by_default_a_qdisc_or_an_offload_of_the_users_changes_no_frame(net):
    net.up(links("a-r r-s s-b") + HOSTS)
    transfer(net)
    run(*on("s", "ethtool", "-K", "eth1", "tx", "on", "tso", "on"))
    # This queue has no room for a longer frame.
    run(*on("r", "tc", "qdisc", "add", "dev", "eth1", "root", "bfifo", "limit", "1600"))
    count = count_long_frames("b", "ingress", "eth0")
    transfer(net)
    assert count() == 0
    queue = run(*on("r", "tc", "-j", "-s", "qdisc", "show", "dev", "eth1")).stdout
    assert json.loads(queue)[0]["drops"] == 0


def test_segments_cross_routers_of_each_kind_and_a_lan_whole(net, each_driver):
    net.up(OFFLOAD + links("a-r r-k-x k-f f-s s-b") + HOSTS + kinds(k="bird", f="frr", x="host"))
    wait_for(lambda: run(*on("a", "ping", "-c1", "-W1", "b"), status=None).returncode == 0, 40)
    finish = capture(net, "s", "b")
    transfer(net)
    assert longest(finish) > 10 * FULL_FRAME
    assert mean_frame("b", "eth0", "rx") > FULL_FRAME
    assert vnet("show", "counters", "r")["ip"]["forwarded"] >= 2_000_000 // 1448
    assert_offload_dropped_nothing("r", "s")
    assert vnet("why", "a", "b")["reachable"]


@pytest.mark.parametrize("offload", [False, True])
def test_programs_on_vnet_nodes_send_and_get_them_whole(net, each_driver, offload):
    net.up(OFFLOAD * offload + links("a-r r-b"))
    transfer(net)
    for node, way in (("a", "tx"), ("b", "rx")):
        assert (mean_frame(node, "vnet0", way) > FULL_FRAME) == offload
    assert vnet("show", "counters", "a")["ip"]["originated"] >= 2_000_000 // 1448
    assert vnet("show", "counters", "b")["ip"]["delivered"] >= 2_000_000 // 1448
    assert_offload_dropped_nothing("a", "r", "b")


def test_without_a_tun_device_programs_get_segments(net):
    closed = net.directory / "closed"
    closed.mkdir()
    run("mknod", closed / "tun", "c", "0", "0")
    lab = net.lab_file(OFFLOAD + links("a-b") + kinds(a="host"))
    cover = 'mount --bind "$0" /dev/net/tun; exec "$@"'
    run("unshare", "-m", "sh", "-c", cover, closed / "tun", VNET, "up", lab)
    transfer(net)
    assert mean_frame("a", "eth0", "tx") > FULL_FRAME > mean_frame("b", "vnet0", "rx")
    transfer(net, "b", "a")


@pytest.mark.parametrize("middle", ["vnet", "bird"])
def test_a_link_cuts_them_for_as_long_as_it_is_impaired(net, middle):
    net.up(OFFLOAD + links("a-r r-b") + HOSTS + kinds(r=middle))
    vnet("link", "set", "r", "b", "--delay", "1ms", "--loss", "1%")
    finish = capture(net, "b", "r")
    transfer(net, size=500_000)
    rows = finish("frame.len", "tcp.checksum.status")
    assert max(int(size) for size, _ in rows) == FULL_FRAME
    assert {status for _, status in rows} == {"1"}
    vnet("link", "set", "r", "b", "--delay", "0ms", "--loss", "0%")
    finish = capture(net, "b", "r")
    transfer(net)
    assert longest(finish) > FULL_FRAME


def test_loss_on_the_way_in_takes_segments_and_not_whole_frames(net):
    net.up(
        OFFLOAD
        + 'links = [{ between = ["a", "r"], loss = "2%" }, { between = ["r", "b"] }]\n'
        + HOSTS
    )
    transfer(net)
    assert mean_frame("a", "eth0", "tx") > FULL_FRAME > mean_frame("b", "eth0", "rx")
    assert drops("r")["link_loss"] >= 10  # of 1,400 segments, and their ACKs


@pytest.mark.parametrize("ends", [HOSTS, ""], ids=["hosts", "vnet"])
def test_the_sender_learns_of_a_smaller_mtu(net, ends):
    net.up(OFFLOAD + links("a-r r-s s-b") + ends)
    vnet("link", "set", "r", "s", "--mtu", "700")
    transfer(net)
    assert drops("r")["fragmentation_needed"] > 0
    assert "mtu 700" in run(*on("a", "ip", "route", "get", "10.100.3.2")).stdout
    assert mean_frame("s", "eth0", "rx") > FULL_FRAME
    assert_offload_dropped_nothing("r", "s")


@pytest.mark.parametrize("mtu", [1450, 9000, 65535])
def test_they_stay_whole_at_other_mtus(net, each_driver, mtu):
    link = '{{ between = ["{}", "r"], mtu = {} }}'.format
    net.up(OFFLOAD + f"links = [{link('a', mtu)}, {link('b', mtu)}]\n" + kinds(a="host"))
    transfer(net)
    transfer(net, "b", "a")
    assert min(mean_frame("r", "eth0", "tx"), mean_frame("r", "eth1", "tx")) > FULL_FRAME
    assert_offload_dropped_nothing("r", "b")


ECHO = """
import socket
listener = socket.create_server(("", 7))
print("listening", flush=True)
peer = listener.accept()[0]
peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
while data := peer.recv(1 << 20):
    peer.sendall(data)
"""
ODD_WRITES = """
import random, socket
peer = socket.create_connection(("b", 7), timeout=10)
peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
for size in [1448 * segments + tail for segments in range(1, 46) for tail in (-1, 0, 1, 7)]:
    data = random.randbytes(size)
    peer.sendall(data)
    assert peer.makefile("rb").read(size) == data
"""


@pytest.mark.parametrize("offload", [False, True])
def test_a_last_segment_of_any_length_is_neither_refused_nor_damaged(net, offload):
    net.up(OFFLOAD * offload + links("a-r r-b"))
    net.start(*on("b", sys.executable, "-c", ECHO), ready="listening")
    run(*on("a", sys.executable, "-c", ODD_WRITES))
    assert_offload_dropped_nothing("a", "r", "b")
    for node in "ab":
        errors = json.loads(run(*on(node, "nstat", "-jasz", "TcpInErrs")).stdout)
        assert errors["kernel"] == {"TcpInErrs": 0}


def test_without_dont_fragment_the_segments_are_fragmented(net):
    net.up(OFFLOAD + links("a-r r-s s-b") + HOSTS)
    vnet("link", "set", "r", "s", "--mtu", "700")
    run(*on("a", "sysctl", "net.ipv4.ip_no_pmtu_disc=1"))
    transfer(net, size=300_000)
    assert vnet("show", "counters", "r")["ip"]["fragmented"] >= 300_000 // 1448


def test_a_tiny_mss_is_carried_whole_or_cut(net):
    net.up(OFFLOAD + links("a-r r-b"))
    transfer(net, size=300_000, mss=88)
    vnet("link", "set", "r", "b", "--delay", "1ms")
    transfer(net, size=300_000, mss=88)
    assert_offload_dropped_nothing("a", "r", "b")


@pytest.mark.parametrize("checksum", ["udpcsum", "noudpcsum"])
def test_tcp_inside_a_tunnel_between_hosts(net, each_driver, checksum):
    net.up(OFFLOAD + links("a-r r-b") + HOSTS)
    port = 4789 if net.driver == "xdp" else 7777
    for node, own, remote in (("a", 1, "10.100.2.2"), ("b", 2, "10.100.1.1")):
        vxlan = f"type vxlan id 5 remote {remote} dstport {port} {checksum}"
        run(*on(node, "ip", "link", "add", "vx", "up", "mtu", 1450, *vxlan.split()))
        run(*on(node, "ip", "address", "add", f"192.168.9.{own}/24", "dev", "vx"))
    transfer(net, address="192.168.9.2")
    assert_offload_dropped_nothing("r")


@pytest.mark.parametrize("ends", [HOSTS, ""], ids=["hosts", "vnet"])
def test_a_batch_of_udp_that_fits_the_mtu_arrives_as_its_datagrams(net, each_driver, ends):
    net.up(OFFLOAD + links("a-r r-b") + ends)
    start = "import socket\ns = socket.socket(type=socket.SOCK_DGRAM)\n"
    receive = (
        "s.bind(('', 9)); print('ready', flush=True); print([len(s.recv(999)) for _ in '123'])"
    )
    receiver = net.start(*on("b", sys.executable, "-c", start + receive), ready="ready")
    send = "s.setsockopt(socket.SOL_UDP, 103, 100); s.sendto(bytes(250), ('b', 9))"  # UDP_SEGMENT
    run(*on("a", sys.executable, "-c", start + send))
    assert receiver.wait(timeout=10) == 0
    assert "[100, 100, 50]" in receiver.output()


def test_the_packet_log_has_a_line_for_each_segment_that_leaves(net):
    net.up(OFFLOAD + links("a-r r-b") + HOSTS)
    follower = net.start(VNET, "logs", "r", "--packets", "--json", ready="Following")
    transfer(net, size=100_000)
    assert mean_frame("a", "eth0", "tx") > FULL_FRAME > mean_frame("b", "eth0", "rx")
    wait_for(lambda: follower.output().count('"out":"eth1"') >= 100_000 // 1448)


def test_the_flag_gives_it_to_a_generated_lab_and_a_restarted_node_keeps_it(net):
    assert "offload = true" in run(VNET, "convert", "--generate", "line:2", "--offload").stdout
    vnet("up", "--generate", "line:2", "--offload")
    vnet("stop", "ns1")
    vnet("start", "ns1")
    transfer(net, "ns1", "ns2")
    assert mean_frame("ns1", "vnet0", "tx") > FULL_FRAME


def test_a_recording_of_the_whole_lab_has_the_large_frames_uncut(net):
    send = "iperf3 -s -1 -D && sleep 0.3"
    steps = [f"exec b sh -c '{send}'", "exec a iperf3 -c b --bytes 1M"]
    text = "".join(f"[[steps]]\ndo = {json.dumps(step)}\n" for step in steps)
    file = net.directory / "all.pcapng"
    lab = net.lab_file(OFFLOAD + links("a-r r-b") + HOSTS + text)
    assert vnet("run", lab, "--capture", file)["passed"]
    rows = tshark(file, f"frame.len > {FULL_FRAME}", "frame.len", "frame.cap_len")
    assert rows and all(length == captured for length, captured in rows)


def test_the_simulator_plays_the_same_lab_the_same(net):
    text = links("a-r r-b") + 'steps = [{ do = "ping a b -c 2" }]\n'
    reports = [vnet("run", net.lab_file(top + text), "--sim") for top in ("\n", OFFLOAD)]
    assert reports[0]["passed"] and reports[0]["steps"] == reports[1]["steps"]
