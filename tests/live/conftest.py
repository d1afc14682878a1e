import os
import shlex
import signal
import sys

import pytest
from harness import NOBODY, ROOT, VNET, Network, is_sanitized, run
from provisioned import Student


def pytest_configure(config):
    # Under nohup or in a shell's background these are ignored, and the programs would inherit that.
    signal.signal(signal.SIGHUP, signal.SIG_DFL)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    if os.environ.get("VNET_PRIVATE_NETWORK") != "1":
        raise pytest.UsageError("these tests delete namespaces; start them with tests/live/run")
    config.addinivalue_line("markers", "long: takes many seconds, so it starts early")
    config.addinivalue_line("markers", "heavy: floods, or measures time; one runs at a time")


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """A test sleeps for two thirds of its time, but much less under the sanitizers."""
    cores = len(os.sched_getaffinity(0))
    return min(cores if is_sanitized(VNET) else 2 * cores, 8)


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_setupnodes(specs):
    """A sandbox for each worker keeps apart their devices, ports, processes and /run."""
    for spec in specs:
        spec.python = shlex.join([str(ROOT / "scripts/sandbox"), sys.executable, "-B"])


@pytest.hookimpl(tryfirst=True)  # before xdist reads the groups
def pytest_collection_modifyitems(config, items):
    if not hasattr(config, "workerinput"):
        return
    for item in items:
        if item.get_closest_marker("heavy"):
            item.add_marker(pytest.mark.xdist_group("heavy"))
    # A group goes to one worker as a whole, so groups are the longest jobs.
    items.sort(key=lambda item: [not item.get_closest_marker(m) for m in ("xdist_group", "long")])


@pytest.fixture(scope="session", autouse=True)
def private_folder_of_nobody():
    """Without XDG_RUNTIME_DIR, an ordinary user's labs are in /tmp, which sandboxes share."""
    folder = "/tmp/vnet-65534"
    run(*NOBODY, "mkdir", "-p", "-m", "700", folder)
    run("mount", "-t", "tmpfs", "-o", "uid=65534,gid=65534,mode=700", "tmpfs", folder)


@pytest.fixture
def net(tmp_path):
    network = Network(tmp_path)
    yield network
    network.close()


@pytest.fixture(params=["pcap", "xdp"])
def each_driver(net, request):
    net.driver = request.param


@pytest.fixture
def student(request):
    """Root, unless the test names one of provisioned.USERS."""
    somebody = Student(getattr(request, "param", "root"))
    yield somebody
    somebody.close()
