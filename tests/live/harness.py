"""Helpers for tests that run the built programs in real namespaces."""

import contextlib
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
VNET = os.environ.get("VNET", str(ROOT / "build/bin/vnet"))
PROGRAMS = Path(VNET).parent
DISSECTORS = sorted((ROOT / "vnet/wireshark").glob("*.lua"))
# With VNET_DRIVER=xdp, the nodes of `Network.node` and `Network.up` have that driver.
DRIVER = os.environ.get("VNET_DRIVER", "pcap")
NOBODY = ["setpriv", "--reuid=65534", "--regid=65534", "--clear-groups"]
UNDER_SUDO = ["env", "SUDO_UID=65534", "SUDO_GID=65534"]


def run(*command, status=0, timeout=60, **options):
    """Runs a command to its end, and checks its exit status unless `status` is None."""
    if "input" not in options:
        options.setdefault("stdin", subprocess.DEVNULL)
    done = subprocess.run(
        [str(word) for word in command], capture_output=True, text=True, timeout=timeout, **options
    )
    assert status in (None, done.returncode), f"{command}:\n{done.stdout}\n{done.stderr}"
    return done


def inside(namespace, *command):
    return ["ip", "netns", "exec", namespace, *command]


def vnet(*words, status=0):
    return json.loads(run(VNET, *words, "--json", status=status).stdout)


def on(node, *command):
    return [VNET, "exec", node, *command]


def is_sanitized(binary):
    return b"__asan_init" in Path(binary).read_bytes()


def vnet_processes():
    """The ids of the living processes that are vnet, BIRD or FRR."""
    rows = [line.split() for line in run("ps", "-e", "-o", "pid=,stat=,comm=").stdout.splitlines()]
    names = ("vnet", "bird", "zebra", "ripd", "mgmtd", "vtysh")
    return [int(row[0]) for row in rows if row[2] in names and row[1][0] != "Z"]


def assert_no_lab_is_left():
    assert vnet_processes() == []
    assert list(Path("/run/vnet/labs").glob("*")) == []
    assert [device["ifname"] for device in ip("link")] == ["lo"]


def public_copy_of_vnet():
    """The program and its dissectors, where any user can run them."""
    program = Path("/run/public/bin/vnet")
    if not program.exists():
        shutil.copytree(Path(VNET).parents[1] / "share", "/run/public/share")
        program.parent.mkdir()
        shutil.copy(VNET, program)
    return program


def student_home(name):
    """A new folder of the user whom NOBODY and UNDER_SUDO stand for."""
    home = Path(tempfile.mkdtemp(prefix=name, dir="/run"))
    home.chmod(0o755)
    os.chown(home, 65534, 65534)
    return home


def pid_of(node):
    return next(row["pid"] for row in vnet("ls")["labs"][0]["nodes"] if row["name"] == node)


def ip(*words):
    return json.loads(run("ip", "-j", *words).stdout or "[]")


def namespaces():
    return sorted(entry["name"] for entry in ip("netns"))


def links(text):
    """From "a-b b-c-d", the links of a lab file."""
    tables = [f"{{ between = {json.dumps(link.split('-'))} }}" for link in text.split()]
    return f"links = [{', '.join(tables)}]\n"


def kinds(**nodes):
    return "".join(f'nodes.{name}.kind = "{kind}"\n' for name, kind in nodes.items())


def example(name):
    return (ROOT / "examples" / name).read_text()


@contextlib.contextmanager
def frozen(pid):
    os.kill(pid, signal.SIGSTOP)
    try:
        yield
    finally:
        os.kill(pid, signal.SIGCONT)


def wait_for(condition, timeout=10, pause=0.02):
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition did not come true in time"
        time.sleep(pause)
    return value


def routes(node):
    return {route["prefix"]: route for route in vnet("show", "routes", node)["routes"]}


def drops(node):
    return vnet("show", "counters", node)["drops"]


def path(source, destination):
    trace = vnet("traceroute", source, destination, "-W", "200ms", status=None)
    return [hop["node"] for hop in trace["hops"]]


def mix_routes(node):
    return {row["destination"]: row["route"] for row in vnet("show", "mixnet", node)["routes"]}


def inbox(node, kind):
    return [item for item in vnet("mix", "inbox", node)["messages"] if item["type"] == kind]


def udp_socket(port=0):
    """On loopback."""
    made = socket.socket(type=socket.SOCK_DGRAM)
    made.bind(("127.0.0.1", port))
    made.settimeout(8)
    return made


def python_in(namespace, code):
    return run(*inside(namespace, sys.executable, "-c", code)).stdout


def tshark(capture, display_filter, *fields):
    """One list of field values for each frame that matches."""
    command = ["tshark", "-n", "-r", capture, "-Y", display_filter]
    for dissector in DISSECTORS:
        command += ["-X", f"lua_script:{dissector}"]
    for protocol in ("ip", "udp", "tcp"):
        command += ["-o", f"{protocol}.check_checksum:TRUE"]
    for field in fields or ["frame.number"]:
        command += ["-e", field]
    done = run(*command, "-T", "fields")
    assert "Lua" not in done.stderr
    return [line.split("\t") for line in done.stdout.splitlines()]


class Process(subprocess.Popen):
    """A background program whose output goes to a file."""

    def __init__(self, command, log, **options):
        self.log = log
        with open(log, "w") as file:
            defaults = {"stdin": subprocess.DEVNULL, "stdout": file, "stderr": file}
            super().__init__([str(word) for word in command], **(defaults | options))

    def output(self):
        return self.log.read_text(errors="replace")

    def end(self, how=signal.SIGTERM):
        self.send_signal(how)
        return self.wait(timeout=20)


class Network:
    """The namespaces and processes of one test."""

    def __init__(self, directory):
        self.directory = directory
        self.processes = []
        self.nodes = []
        self.driver = DRIVER

    def make(self, text):
        run(ROOT / "vnet/makeVNet", input=text)

    def lab_file(self, text, name="lab.toml"):
        (self.directory / name).write_text(text)
        return self.directory / name

    def up(self, text, *flags):
        if self.driver != "pcap":
            line = f'driver = "{self.driver}"\n'
            with_table = text.replace("[defaults]\n", f"[defaults]\n{line}")
            text = with_table if with_table != text else f"defaults.{line}{text}"
        assert vnet("up", self.lab_file(text), *flags)["settled"]

    def start(self, *command, ready, **options):
        """Spawns a program, and waits until it has printed `ready`."""
        process = self.spawn(*command, **options)
        wait_for(lambda: ready in process.output() or process.poll() is not None)
        assert ready in process.output()
        return process

    def spawn(self, *command, **options):
        log = self.directory / f"process-{len(self.processes)}.log"
        self.processes.append(Process(command, log, **options))
        return self.processes[-1]

    def node(self, namespace, *flags, **options):
        command = inside(namespace, VNET, "node", "--driver", self.driver, *flags)
        process = self.spawn(*command, **options)
        self.nodes.append(process)
        wait_for(lambda: "running on" in process.output() or process.poll() is not None)
        assert "running on" in process.output(), process.output()
        return process

    def capture(self, namespace, device):
        """Returns a function that ends the capture and returns its file."""
        file = self.directory / f"{namespace}-{device}.pcapng"
        dumpcap = ["dumpcap", "-q", "-i", device, "-w", "-"]
        with open(file, "wb") as output:
            process = self.spawn(
                *(inside(namespace, *dumpcap) if namespace else dumpcap), stdout=output
            )
        wait_for(lambda: file.stat().st_size > 0)

        def finish():
            time.sleep(0.6)  # dumpcap is handed frames in blocks
            process.end()
            return file

        return finish

    def close(self):
        logs = [log.read_text(errors="replace") for log in Path("/run/vnet/labs").rglob("*.log")]
        run(VNET, "down", "--all")
        for process in self.processes:
            process.terminate()
        for process in self.processes:
            process.wait(timeout=20)
        for name in namespaces():
            run("ip", "netns", "delete", name)
        for log in logs:
            assert "Sanitizer" not in log and "runtime error" not in log, log
        for node in self.nodes:
            assert node.returncode in (0, -signal.SIGKILL), node.output()
