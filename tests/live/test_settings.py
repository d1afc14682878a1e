"""What is made from the settings table, and the settings that only a live node shows."""

import json
import socket
import tomllib

import jsonschema
import pytest
from harness import ROOT, VNET, kinds, on, run, vnet, wait_for

LINK = 'links = [{ between = ["a", "b"] }]\n'


@pytest.fixture(scope="module")
def schema():
    text = json.loads(run(VNET, "--schema").stdout)
    jsonschema.Draft7Validator.check_schema(text)
    return jsonschema.Draft7Validator(text)


def test_the_reference_page_is_current():
    assert run(VNET, "--settings").stdout == (ROOT / "docs/settings.md").read_text()


def test_the_schema_takes_every_example(schema):
    files = [*(ROOT / "examples").rglob("*.toml"), ROOT / "tests/fuzz/every_key.toml"]
    assert len(files) > 10
    for file in files:
        schema.validate(tomllib.loads(file.read_text()))


@pytest.mark.parametrize(
    "line",
    [
        'nodes.a.rip.updat = "5s"',
        "nodes.a.rip.update = 5",
        "nodes.a.ip.ttl = 256",
        'nodes.a.kind = "cisco"',
        'nodes.a.aggregate = "yes"',
        'nodes.a.routing = ["rip", "eigrp"]',
        'nodes.a.routes = [{ to = "default" }]',
        "nodes.a.mixnet.mixing = 17",
        "defaults.routes = []",
        'steps = [{ wait = "3" }]',
    ],
)
def test_the_schema_and_the_reader_refuse_the_same_slips(net, schema, line):
    assert not schema.is_valid(tomllib.loads(LINK + line))
    assert "lab.toml:2: " in run(VNET, "check", net.lab_file(LINK + line), status=2).stderr


def test_a_long_reply_reaches_a_client_that_has_stopped_sending(net):
    net.make("2\n1 2 10.0.1\n")
    routes, path = net.directory / "routes", net.directory / "node.sock"
    routes.write_text("".join(f"11.{n // 256}.{n % 256}.0/24 10.0.1.2\n" for n in range(3000)))
    net.node("ns1", "--route-file", routes, "--socket", path)
    with socket.socket(socket.AF_UNIX) as client:
        client.connect(str(path))
        client.sendall(b'{"action": "routes", "arguments": {}}\n')
        client.shutdown(socket.SHUT_WR)
        assert len(json.loads(client.makefile().read())["result"]["routes"]) == 3001


def test_cost_is_added_to_the_routes_that_rip_learns(net):
    net.make("3\n1 2 10.0.1\n2 3 10.0.2\n")
    net.node("ns2")
    net.node("ns1", "--cost", "veth1-2=7")

    def metrics():
        return {row["prefix"]: row["metric"] for row in vnet("show", "routes", "ns1")["routes"]}

    wait_for(lambda: metrics().get("10.0.2.0/24") == 8)


@pytest.mark.parametrize("kind", ["vnet", "host", "bird", "frr"])
def test_a_link_without_addresses_leaves_the_rest_working(net, kind):
    bare = '{ between = ["a", "b"], subnet = "none" }, { between = ["z", "a"], subnet = "none" }'
    rest = '{ between = ["a", "b"] }, { between = ["b", "c"] }'
    net.up(f"links = [{bare}, {rest}]\n" + kinds(a=kind, z=kind))
    addresses = [row["addresses"] for row in vnet("show", "interfaces", "a")["interfaces"]]
    assert addresses == [[], [], ["10.100.3.1/24"]]
    assert run(*on("c", "getent", "hosts", "a")).stdout.split()[0] == "10.100.3.1"

    assert vnet("link", "down", "a", "b", "--subnet", "none")["subnet"] == "none"
    wait_for(lambda: not vnet("show", "interfaces", "b")["interfaces"][0]["up"])
    assert vnet("ping", "a", "c", "-c", "1")["received"] == 1
    assert vnet("pingall", status=None)["nodes"] == ["a", "b", "c"]
    assert "z has no IPv4 address" in run(VNET, "ping", "c", "z", status=2).stderr

    for node, device, host in [("z", "eth0", 1), ("a", "eth1", 2)]:
        run(*on(node, "ip", "address", "add", f"192.168.8.{host}/24", "dev", device))
    wait_for(lambda: run(VNET, "ping", "a", "z", "-c", "1", status=None).returncode == 0)


def test_a_flag_does_not_take_a_value_that_it_would_ignore():
    assert "--no-rip" in run(VNET, "node", "--no-rip=false", status=2).stderr
