"""For tests of labs with files and scripts, as each kind of user."""

import json
import os
from pathlib import Path

from harness import NOBODY, public_copy_of_vnet, run, student_home, wait_for

USERS = ["root", "ordinary", "subordinate"]


class Student:
    """Somebody with a folder of their own, who types vnet's commands there."""

    def __init__(self, user):
        self.user = user
        self.home = student_home("student")
        self.program = public_copy_of_vnet()
        self.prefix = []
        if user != "root":
            self.prefix = [*NOBODY, "env", f"XDG_RUNTIME_DIR={student_home('session')}"]
        grants = self.home.parent / f"{self.home.name}.ids"
        grants.write_text("nobody:300000:65536\n" if user == "subordinate" else "")
        for file in ("/etc/subuid", "/etc/subgid"):
            run("mount", "--bind", grants, file)

    def close(self):
        self.vnet("down", "--all")
        for file in ("/etc/subuid", "/etc/subgid"):
            run("umount", file)

    def write(self, files):
        for name, content in files.items():
            path = self.home / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
            for part in [path, *path.parents[: len(Path(name).parts) - 1]]:
                os.chown(part, 65534, 65534)

    def vnet(self, *words, status=0):
        return run(*self.prefix, self.program, *words, cwd=self.home, status=status)

    def json(self, *words, status=0):
        return json.loads(self.vnet(*words, "--json", status=status).stdout)

    def up(self, text, files=None):
        """Returns the warnings."""
        self.write({"lab.toml": text} | (files or {}))
        return self.json("up", "lab.toml")["warnings"]

    def sh(self, node, line, status=0):
        return self.vnet("exec", node, "sh", "-c", line, status=status).stdout.strip()

    def await_ping(self, node, address):
        command = "exec", node, "ping", "-c1", "-W1", address
        wait_for(lambda: self.vnet(*command, status=None).returncode == 0, timeout=60, pause=0.2)
