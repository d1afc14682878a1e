"""The installed product: any prefix, the Debian package, and a program built on the library."""

import os
import re
import shutil
import sys
from pathlib import Path

import pytest
from harness import ROOT, VNET, assert_no_lab_is_left, links, namespaces, run, vnet
from mock_system import MockSystem

# Also when the sanitizer's build is under test, since a user's program is built without it.
BUILD = ROOT / "build"
CLEAN = {"PATH": "/usr/bin:/usr/sbin", "HOME": "/nonexistent"}
# On one worker, which then installs and packages once.
pytestmark = pytest.mark.xdist_group("install")


def without_the_checkout(*command):
    return [
        "unshare",
        "--mount",
        "sh",
        "-c",
        'mount -t tmpfs none "$0" && exec "$@"',
        ROOT,
        *command,
    ]


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    """Installed in one place, and moved to another."""
    folder = tmp_path_factory.mktemp("install")
    run("cmake", "--install", BUILD, "--prefix", folder / "first")
    return (folder / "first").rename(folder / "a prefix")


@pytest.fixture(scope="module")
def beacon(prefix):
    folder = shutil.copytree(prefix / "share/vnet/examples/library", prefix.parent / "beacon")
    run(
        *without_the_checkout(
            "cmake",
            "-S",
            folder,
            "-B",
            folder / "build",
            "-GNinja",
            f"-DCMAKE_PREFIX_PATH={prefix}",
        ),
        cwd="/",
    )
    run(*without_the_checkout("cmake", "--build", folder / "build"), cwd="/")
    return folder


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    folder = tmp_path_factory.mktemp("package")
    run("cpack", "-B", folder, cwd=BUILD, timeout=180)
    return next(folder.glob("vnet_*.deb"))


def test_the_demo_runs_from_the_debian_package(net, package):
    depends = run("dpkg-deb", "--field", package, "Depends").stdout
    assert all(name in depends for name in ("libpcap", "libsodium", "libnl-route", "libxdp", "jq"))
    run("dpkg-deb", "--extract", package, net.directory)
    demo = without_the_checkout(net.directory / "usr/bin/vnet", "demo")
    assert "hello after the cut" in run(*demo, cwd=net.directory, env=CLEAN).stdout
    assert (net.directory / "demo.pcapng").stat().st_size > 1000
    assert_no_lab_is_left()


@pytest.mark.parametrize(
    "has_abi_4, parser, gets_profile",
    [
        (False, None, False),
        (False, "exit 1", False),
        (True, "exit 1", False),
        (True, "exit 0", True),
        (True, "[[ $1 != --replace ]]", True),  # as in a container
    ],
)
def test_the_apparmor_profile_goes_only_where_it_is_understood(
    package, tmp_path, has_abi_4, parser, gets_profile
):
    system = MockSystem(tmp_path, {"apparmor_parser": parser, "aa-enabled": ""} if parser else {})
    if has_abi_4:
        (system.etc / "apparmor.d/abi").mkdir(parents=True)
        (system.etc / "apparmor.d/abi/4.0").touch()
    unpacked, profile = tmp_path / "unpacked", system.etc / "apparmor.d/vnet"
    run("dpkg-deb", "--raw-extract", package, unpacked)
    assert not (unpacked / "etc").exists()

    def maintain(script, action):
        as_installed = 'mount --bind "$0/usr/share" /usr/share && exec "$@"'
        system.run("sh", "-c", as_installed, unpacked, unpacked / "DEBIAN" / script, action)

    maintain("postinst", "configure")
    assert profile.exists() == bool(system.calls("apparmor_parser --replace")) == gets_profile
    if gets_profile:
        assert re.search(r"profile vnet /usr/bin/vnet .*\n +userns,", profile.read_text())
    maintain("postrm", "remove")
    assert not profile.exists()
    if gets_profile:
        profile.write_text("# the administrator's own\n")
        maintain("postinst", "configure")
        maintain("postrm", "purge")
        assert profile.read_text() == "# the administrator's own\n"


def test_cpp_httplib_is_found_as_a_cmake_package_too(tmp_path):
    """As on Fedora, where pkg-config does not know it."""
    pkg_config = tmp_path / "pkg-config"
    pkg_config.write_text(
        '#!/bin/sh\ncase "$*" in *httplib*) exit 1 ;; esac\nexec pkg-config "$@"\n'
    )
    pkg_config.chmod(0o755)
    configure = ["cmake", "-S", ROOT, "-B", tmp_path / "build", "-GNinja", "-DVNET_PAGE=OFF"]
    configure.append(f"-DPKG_CONFIG_EXECUTABLE={pkg_config}")
    without = run(*configure, "-DCMAKE_DISABLE_FIND_PACKAGE_httplib=ON", status=1)
    assert "cpp-httplib-devel" in without.stderr

    (tmp_path / "httplibConfig.cmake").write_text(
        "add_library(httplib::httplib INTERFACE IMPORTED)\n"
        "target_compile_definitions(httplib::httplib INTERFACE FROM_THE_PACKAGE)\n"
    )
    run(*configure, "-DCMAKE_DISABLE_FIND_PACKAGE_httplib=OFF", f"-Dhttplib_DIR={tmp_path}")
    assert "-DFROM_THE_PACKAGE" in (tmp_path / "build/compile_commands.json").read_text()


def test_an_installation_finds_its_own_parts(net, prefix):
    def installed(program, *words):
        return run(
            *without_the_checkout(prefix / program, *words), cwd=net.directory, env=CLEAN
        ).stdout

    examples = prefix / "share/vnet/examples"
    assert re.fullmatch(r"vnet \d+\.\d+\.\d+\n", installed("bin/vnet", "--version"))
    installed("bin/vnet", "run", examples / "recovery.toml", "--sim", "--report", "report.html")
    installed("bin/vnet", "run", examples / "chat.toml")
    run(prefix / "bin/makeVNet", examples / "line.txt", env=CLEAN)
    assert "veth1-2" in installed("libexec/vnet/execNS", "ns1", "ip", "link")
    run(prefix / "bin/removeVNet", examples / "line.txt", env=CLEAN)
    assert namespaces() == []
    assert sorted(file.name for file in (prefix / "bin").iterdir()) == [
        "makeVNet",
        "removeVNet",
        "vnet",
    ]
    assert [file.name for file in (prefix / "include").rglob("*.hpp")] == ["vnet.hpp"]


def test_the_library_exports_its_interface_and_no_more(prefix):
    names = run("nm", "-DC", "--defined-only", next(prefix.rglob("libvnet.so"))).stdout
    ours = re.findall(r"^\w+ T (vnet::.*)", names, re.MULTILINE)
    assert ours and all(name.startswith("vnet::api::") for name in ours)


def test_the_example_protocol_routes_live_and_simulated(net, beacon):
    assert len((beacon / "beacon.cpp").read_text().splitlines()) < 100
    lab = beacon / "beacon.toml"
    assert vnet("run", lab)["passed"]
    runs = [vnet("run", lab, "--sim", "--report", net.directory / "report.html") for _ in range(2)]
    assert runs[0]["passed"] and runs[0] == runs[1]
    assert vnet("run", lab, "--seeds", "1..50")["passed"]
    assert_no_lab_is_left()


def test_a_wrong_program_is_named(net, beacon):
    def refusal(settings, *words):
        return vnet(*words, net.lab_file(links("a-b") + settings), status=2)["error"]

    assert "lab.toml:2: cannot run" in refusal('nodes.a.program = "missing"', "up")
    assert "not built with vnet's library" in refusal(f'nodes.a.program = "{VNET}"', "run", "--sim")
    two = f'nodes.a.program = "{beacon}/build/beacon"\nnodes.b.program = "{sys.executable}"'
    assert "a simulation has one program" in refusal(two, "run", "--sim")
    assert "a did not start" in refusal('nodes.a.program = "/bin/false"', "up")
    assert_no_lab_is_left()


def test_the_manual_pages_are_current_and_render(prefix):
    assert run(VNET, "--manual").stdout == (ROOT / "docs/man/vnet.1").read_text()
    for name, word in (("vnet", "mix audit"), ("removeVNet", "makeVNet")):
        page = run("man", "--warnings", "-M", prefix / "share/man", name)
        assert word in page.stdout and page.stderr == ""


@pytest.mark.parametrize(
    "typed, offered",
    [
        ("li", "link"),
        ("link c", "cut"),
        ("why alice ", "alice bob"),
        ("ping -c 3 b", "bob"),
        ("up --ssh-", "--ssh-config"),
        ("up ", ""),
    ],
)
def test_both_shells_complete(net, prefix, typed, offered):
    net.up(links("alice-bob"))
    words = ["vnet", *typed.split(" ")]
    environment = os.environ | {"PATH": f"{Path(VNET).parent}:/usr/bin"}
    bash = 'source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _vnet; echo "${COMPREPLY[@]}"'
    zsh = (
        'words=("$@"); CURRENT=$#; PREFIX=$words[-1]; _files() {}; '
        'compadd() { echo ${(M)${(P)2}:#$PREFIX*} }; f() { source $1 }; f "$0"'
    )
    for shell, script, file in (
        ("bash", bash, "bash-completion/completions/vnet"),
        ("zsh", zsh, "zsh/vendor-completions/_vnet"),
    ):
        done = run(shell, "-c", script, prefix / "share" / file, *words, env=environment)
        assert done.stdout.strip() == offered, shell
