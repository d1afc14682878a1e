"""Random labs with filters, NAT, multipath and faults, and real packets to compare `why` with."""

import json
import random
import sys
from dataclasses import dataclass, field

from harness import VNET, kinds, links, on, run

OPEN, CLOSED = 7000, 7001
SERVER = f"""
import select, socket
tcp = socket.create_server(("", {OPEN}), backlog=512)
udp = socket.socket(type=socket.SOCK_DGRAM)
udp.setsockopt(socket.IPPROTO_IP, 8, 1)  # IP_PKTINFO, to answer from the address that was called
udp.bind(("", {OPEN}))
print("ready", flush=True)
while True:
    for ready in select.select([tcp, udp], [], [])[0]:
        if ready is tcp:
            tcp.accept()[0].close()
        else:
            data, [(level, kind, info)], _, peer = udp.recvmsg(99, 99)
            udp.sendmsg([data], [(level, kind, bytes(4) + info[8:] + bytes(4))], 0, peer)
"""
# Prints how many of several flows got an answer.
CLIENT = """
import select, socket, sys, time
protocol, address, port, count, patience = sys.argv[1:]
waiting, answered = [], 0
for _ in range(int(count)):
    flow = socket.socket(type=socket.SOCK_STREAM if protocol == "tcp" else socket.SOCK_DGRAM)
    flow.setblocking(False)
    try:
        if flow.connect_ex((address, int(port))) in (0, 115):  # EINPROGRESS
            protocol == "udp" and flow.send(b"hello")
            waiting.append(flow)
    except OSError:
        pass
deadline = time.monotonic() + float(patience)
while waiting and (left := deadline - time.monotonic()) > 0:
    for flow in select.select(waiting, [], [], left)[0]:
        waiting.remove(flow)
        try:
            flow.recv(9)
            answered += 1
        except OSError:
            pass
print(answered)
"""


@dataclass
class Question:
    source: str
    address: str
    protocol: str
    port: int

    def why(self):
        service = [] if self.protocol == "icmp" else [f"--{self.protocol}", self.port]
        done = run(VNET, "why", self.source, self.address, *service, "--json", status=None)
        assert done.returncode in (0, 1), done.stderr
        return json.loads(done.stdout)

    def really(self, patience, flows=8):
        """The share of real flows that are answered."""
        if self.protocol == "icmp":
            ping = ["ping", self.source, self.address, "-c", flows, "--interval", "1ms", "--json"]
            done = run(VNET, *ping, "-W", f"{patience}s", status=None)
            return json.loads(done.stdout)["received"] / flows
        words = [self.protocol, self.address, self.port, flows, patience]
        client = on(self.source, sys.executable, "-S", "-c", CLIENT, *words)
        return int(run(*client).stdout) / flows


def claim_of(answer):
    if answer.get("partial"):
        return "some"
    if answer["reachable"]:
        return "all"
    ends = [walk["outcome"] for walk in (answer["there"], answer["back"]) if walk]
    return "none" if "dropped" in ends else "unknown"


def contradicts(claim, question):
    """A disagreement counts only if more flows and more patience do not end it."""
    agrees = {
        "all": lambda share: share == 1,
        "none": lambda share: share == 0,
        "some": lambda share: 0 < share < 1,
        "unknown": lambda share: True,
    }[claim]
    if share := question.really(0.3):
        if claim == "none":
            return True
    return not agrees(share) and not agrees(question.really(2, flows=64))


@dataclass
class RandomLab:
    """Hosts on a ring of routers with static routes. Link N has the subnet 10.100.N.0/24."""

    seed: int
    history: list = field(default_factory=list)

    def __post_init__(self):
        self.random = random.Random(self.seed)
        self.routers = [f"r{index}" for index in range(self.random.choice([3, 4, 4]))]
        self.hosts = ["a", "b", "c"]
        ring = list(zip(self.routers, self.routers[1:] + self.routers[:1]))
        self.links = ring + list(zip(self.hosts, ["r0", "r2", self.random.choice(self.routers)]))
        self.vnet_nodes = {self.random.choice(self.routers + self.hosts + [None])} - {None}
        self.linux = [node for node in self.routers + self.hosts if node not in self.vnet_nodes]
        self.linux_routers = [node for node in self.routers if node in self.linux]

    def address(self, node, link):
        return f"10.100.{link + 1}.{self.links[link].index(node) + 1}"

    def links_of(self, node):
        return [index for index, link in enumerate(self.links) if node in link]

    def neighbors(self, node):
        """Each with its address."""
        for index in self.links_of(node):
            [other] = set(self.links[index]) - {node}
            yield other, self.address(other, index)

    def host_address(self, host):
        return self.address(host, self.links_of(host)[0])

    def shortest_next_hops(self, node, link):
        distance = {end: 0 for end in self.links[link]}
        for _ in self.routers:
            for near in list(distance):
                for other, _ in self.neighbors(near):
                    distance[other] = min(distance.get(other, 99), distance[near] + 1)
        return [via for other, via in self.neighbors(node) if distance[other] < distance[node]]

    def routes_of(self, node):
        for link in set(range(len(self.links))) - set(self.links_of(node)):
            yield f"10.100.{link + 1}.0/24", self.shortest_next_hops(node, link)

    def file(self):
        text = links(" ".join("-".join(link) for link in self.links))
        text += kinds(**{node: "host" for node in self.linux})
        for node in self.routers + self.hosts:
            routes = [(prefix, hops[0]) for prefix, hops in self.routes_of(node)]
            if node in self.hosts:
                routes = [("default", next(self.neighbors(node))[1])]
            tables = ", ".join(f'{{ to = "{to}", via = "{via}" }}' for to, via in routes)
            text += f"nodes.{node}.routes = [{tables}]\n"
            if node in self.vnet_nodes:
                text += f'nodes.{node}.routing = "static"\n'
        return text + "".join(f"nodes.{node}.forwarding = true\n" for node in self.linux_routers)

    def shell(self, node, line):
        self.history.append(f"{node}: {line}")
        run(*on(node, "sh", "-ec", line))

    def start(self, net):
        net.up(self.file())
        for host in self.hosts:
            net.start(*on(host, sys.executable, "-S", "-c", SERVER), ready="ready")
        for node in self.linux:
            # A redirect would change the routes between a question and its check.
            self.shell(node, "sysctl -q net.ipv4.conf.all.accept_redirects=0")
        for node in self.linux_routers:
            by_ports = self.random.choice([0, 1, 1])
            lines = [f"sysctl -q net.ipv4.fib_multipath_hash_policy={by_ports}"]
            for prefix, hops in self.routes_of(node):
                if len(hops) > 1:
                    next_hops = " ".join(f"nexthop via {hop}" for hop in hops)
                    lines.append(f"ip route replace {prefix} {next_hops}")
            self.shell(node, "; ".join(lines))

    def change(self):
        changes = [self.filter] * 3 + [self.translate] * 2 + [self.misroute] * 2 + [self.fault] * 2
        self.random.choice(changes)()

    def iptables(self):
        return self.random.choice(["iptables-nft", "iptables-legacy"])

    def nft(self, node, kind, hook, priority, *rules, policy="accept"):
        table = f"t{len(self.history)}"
        chain = f"type {kind} hook {hook} priority {priority}; policy {policy};"
        body = "".join(f" {rule};" for rule in rules)
        self.shell(node, f"nft 'table ip {table} {{ chain c {{ {chain}{body} }}; }}'")

    def filter(self):
        node = self.random.choice(self.linux)
        hook = "forward" if node in self.routers else self.random.choice(["input", "output"])
        address = self.host_address(self.random.choice(self.hosts))
        nft, iptables = self.random.choice(
            [
                (f"ip saddr {address}", f"-s {address}"),
                (f"ip daddr {address}", f"-d {address}"),
                (f"tcp dport {OPEN}", f"-p tcp --dport {OPEN}"),
                (f"udp sport {OPEN}", f"-p udp --sport {OPEN}"),
                ("icmp type echo-request", "-p icmp --icmp-type echo-request"),
            ]
        )
        verdict = self.random.choice(["drop", "reject"])
        style = self.random.choice(["nft", "iptables", "stateful"])
        if style == "nft":
            self.nft(node, "filter", hook, 0, f"{nft} {verdict}")
        elif style == "iptables":
            self.shell(node, f"{self.iptables()} -A {hook.upper()} {iptables} -j {verdict.upper()}")
        else:
            accepted = ["ct state established accept", f"{nft} accept"]
            self.nft(node, "filter", hook, 0, *accepted, policy="drop")

    def translate(self):
        node = self.random.choice(self.linux_routers)
        old, new = (self.host_address(host) for host in self.random.sample(self.hosts, 2))
        device = f"eth{self.random.randrange(len(self.links_of(node)))}"
        nat = f"{self.iptables()} -t nat -A"
        style = self.random.randrange(5)
        if style == 0:
            self.nft(node, "nat", "postrouting", 100, f"oifname {device} masquerade")
        elif style == 1:
            self.nft(node, "nat", "prerouting", -100, f"ip daddr {old} dnat to {new}")
        elif style == 2:
            self.shell(node, f"{nat} POSTROUTING -o {device} -j MASQUERADE")
        elif style == 3:
            self.shell(node, f"{nat} PREROUTING -d {old} -j DNAT --to-destination {new}")
        else:
            host = self.random.choice([host for host in self.hosts if host in self.linux])
            self.nft(
                host,
                "nat",
                "prerouting",
                -100,
                f"th dport {CLOSED} meta l4proto {{ tcp, udp }} redirect to {OPEN}",
            )

    def misroute(self):
        node = self.random.choice(self.linux_routers)
        address = self.host_address(self.random.choice(self.hosts))
        _, gateway = self.random.choice(list(self.neighbors(node)))
        table = 100 + len(self.history)
        selector = self.random.choice([f"from {address}", f"ipproto tcp dport {OPEN}"])
        discard = self.random.choice(["blackhole", "unreachable", "prohibit"])
        lines = [
            f"ip route replace {discard} {address}",
            f"ip route replace {address} via {gateway}",
            f"ip route add 0/0 via {gateway} table {table}; ip rule add {selector} table {table}",
            f"ip rule add {selector} {discard}",
            "sysctl -q net.ipv4.conf.all.rp_filter=1",
            "sysctl -q net.ipv4.conf.eth0.forwarding=0",
        ]
        # A gateway behind a link that is down is refused, which is no change.
        self.shell(node, f"({self.random.choice(lines)}) || true")

    def fault(self):
        link = self.random.choice(self.links[: len(self.routers)])
        words = ["link", self.random.choice(["down", "cut"]), *link]
        self.history.append(" ".join(words))
        run(VNET, *words)

    def question(self):
        source, destination = self.random.sample(self.random.choice([self.hosts, "ab"]), 2)
        protocol = self.random.choice(["icmp", "tcp", "udp"])
        port = self.random.choice([OPEN] * 4 + [CLOSED])
        return Question(source, self.host_address(destination), protocol, port)
