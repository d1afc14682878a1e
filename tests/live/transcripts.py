"""Plays and records the transcripts of tests/compat: shell commands, and what a release answered.

    $ COMMAND   runs once
    ? COMMAND   runs until it answers as recorded, for what takes a while to come true
    & COMMAND   stays in the background, and must come to print what is recorded
    = COMMAND   runs once, and its answer is compared value for value
    ! COMMAND   runs only while recording, to store what the release makes in $RELEASE
    ~ KEY ...   leaves a key out of the next comparison: a wrong result that has been corrected

The indented lines below a command are its exit status, and its JSON if it printed any. Text for
people is not compared. "<integer>", "<number>" and "<text>" stand for any value of that type. An
object may gain keys, and a list rows, but each recorded row must be matched by one of them.
"""

import json
import os
import re
import shutil
import time
from dataclasses import dataclass, field

from harness import PROGRAMS, ROOT, VNET, run

RELEASES = sorted(folder.parent for folder in (ROOT / "tests/compat").glob("*/transcripts"))
COURSE_PROGRAMS = ["ne", "net2lnx", "node", "router", "sircd", "srouted"]
TYPES = {"<integer>": (int,), "<number>": (int, float), "<text>": (str,)}
# Under these keys, text is for people or differs from run to run. Other text is recorded as it is.
FREE_TEXT = set(
    """error expected explanation happened line lines mac needed_for output problem public_key
    remedy replay starts_with summary url warnings why""".split()
)
# Under these keys, an integer is the same in every run. Other numbers are recorded as their type.
FIXED_INTEGERS = set(
    """address cost destination hop hops_to_root kept_back known_keys links metric mixing_factor mtu
    neighbor packets parent port protocol reply_blocks root route seed size source steps tag
    ttl""".split()
)


def pattern_of(value, key=None):
    if isinstance(value, dict):
        pattern = {name: pattern_of(member, name) for name, member in value.items()}
        # An ARP entry's state depends on the moment.
        return pattern | {"state": "<text>"} if key in ("arp", "neighbors") else pattern
    if isinstance(value, list):
        rows = [pattern_of(row, key) for row in value]
        return [row for index, row in enumerate(rows) if row not in rows[:index]]
    if isinstance(value, str) and key in FREE_TEXT:
        return "<text>"
    if type(value) is int and key not in FIXED_INTEGERS:
        return "<integer>"
    return "<number>" if isinstance(value, float) else value


def differences(recorded, now, is_exact=False, where="answer"):
    """What a program that knows the recorded answer would miss."""
    if isinstance(recorded, dict) and isinstance(now, dict):
        # An option that a node gains changes what the lab does.
        if is_exact and where.endswith(".options"):
            yield from (f"{where}.{key} is new" for key in now.keys() - recorded.keys())
        for key, member in recorded.items():
            if key in now:
                yield from differences(member, now[key], is_exact, f"{where}.{key}")
            else:
                yield f"{where}.{key} is missing"
    elif isinstance(recorded, list) and isinstance(now, list) and is_exact:
        if len(recorded) != len(now):
            yield f"{where} has {len(now)} rows, not {len(recorded)}"
        for index, (row, other) in enumerate(zip(recorded, now)):
            yield from differences(row, other, is_exact, f"{where}[{index}]")
    elif isinstance(recorded, list) and isinstance(now, list):
        for row in recorded:
            tries = (list(differences(row, other, is_exact, f"{where}[]")) for other in now)
            yield from min(tries, key=len, default=[f"{where} is empty"])
    elif isinstance(recorded, str) and recorded in TYPES:
        if type(now) not in TYPES[recorded]:
            yield f"{where} is {json.dumps(now)}, not {recorded}"
    elif type(recorded) is not type(now) or recorded != now:
        yield f"{where} is {json.dumps(now)}, not {json.dumps(recorded)}"


def without(keys, value):
    if isinstance(value, dict):
        return {key: without(keys, member) for key, member in value.items() if key not in keys}
    return [without(keys, row) for row in value] if isinstance(value, list) else value


def json_in(output):
    """Every object that starts a line and ends one."""
    texts = re.findall(r"^\{(?:.*|\n(?: .*\n)*)\}$", output, re.MULTILINE)
    return [json.loads(text) for text in texts]


def laid_out(value, indent=2, before=""):
    """The lines of its JSON, filled to 100 columns."""
    margin = " " * indent
    whole = margin + before + json.dumps(value)
    if len(whole) < 100 or not isinstance(value, (dict, list)):
        return [whole]
    is_object = isinstance(value, dict)
    members = [(f'"{key}": ', value[key]) for key in value] if is_object else []
    lines, has_room = [], False
    for label, member in members or [("", row) for row in value]:
        part = laid_out(member, indent + 2, label)
        if lines:
            lines[-1] += ","
        if has_room and len(part) == 1 and len(lines[-1]) + len(part[0].strip()) < 99:
            lines[-1] += " " + part[0].strip()
        else:
            lines += part
        has_room = len(part) == 1
    opening, closing = "{}" if is_object else "[]"
    lines[0] = lines[0] if before else margin + opening + lines[0][indent + 1 :]
    lines[-1] += closing
    return [margin + before + opening, *lines] if before else lines


@dataclass
class Step:
    lines: list = field(default_factory=list)  # as written, with the comments before it
    mark: str = ""
    command: str = ""
    corrected: set = field(default_factory=set)
    answer: str = ""


def read_steps(file):
    steps = [Step()]
    for line in re.findall(r"(?:.*\\\n)*.*\n", file.read_text()):
        if line.startswith(" "):
            steps[-2].answer += line
            continue
        steps[-1].lines.append(line.rstrip("\n"))
        if line[0] == "~":
            steps[-1].corrected.add(line.split()[1])
        elif line[0] not in "#\n":
            assert line[0] in "$?&=!", f"{file}: {line}"
            steps[-1].mark, steps[-1].command = line[0], line[2:].rstrip("\n")
            steps.append(Step())
    return steps[:-1]


class Transcript:
    """Its commands run in a copy of the release's folder, with the programs on their PATH."""

    def __init__(self, net, file):
        self.net, self.file, self.steps = net, file, read_steps(file)
        self.folder = shutil.copytree(file.parents[1], net.directory / "release")
        self.environment = os.environ | {"PATH": f"{PROGRAMS}:{os.environ['PATH']}"}

    def start(self, step):
        """Returns a function that gives the step's status and JSON, and all that it printed."""
        options = {"cwd": self.folder, "env": self.environment}

        def answer(status, output, errors):
            objects = json_in(output.replace(str(self.folder), "$PWD"))
            return status, objects, output + errors

        def run_again():
            done = run("bash", "-o", "pipefail", "-c", step.command, status=None, **options)
            return answer(str(done.returncode), done.stdout, done.stderr)

        if step.mark != "&":
            return run_again
        process = self.net.spawn("bash", "-c", f"exec {step.command}", **options)
        return lambda: answer(
            "running" if process.poll() is None else str(process.returncode), process.output(), ""
        )

    def play(self):
        for step in self.steps:
            if step.mark == "!":
                continue
            status, _, text = step.answer.strip().partition("\n")
            recorded = {"status": status} | ({"json": json.loads(f"[{text}]")} if text else {})
            recorded = without(step.corrected, recorded)
            ask = self.start(step)
            deadline = time.monotonic() + (30 if step.mark in "?&" else 0)
            while True:
                status, objects, said = ask()
                now = without(step.corrected, {"status": status, "json": objects})
                faults = list(differences(recorded, now, step.mark == "="))
                if not faults:
                    break
                assert time.monotonic() < deadline, "\n".join([step.command, *faults, said])
                time.sleep(0.05)

    def record(self):
        self.environment["RELEASE"] = str(self.file.parents[1])
        lines = []
        for step in self.steps:
            ask = self.start(step)
            if step.mark in "?&":
                time.sleep(2)  # nothing says yet what to wait for
            status, objects, said = ask()
            lines += step.lines
            if step.mark == "!":
                assert status == "0", f"{step.command}\n{said}"
                shutil.copytree(self.file.parents[1], self.folder, dirs_exist_ok=True)
                continue
            lines.append(f"  {status}")
            assert objects or "--json" not in step.command, f"{step.command}\n{said}"
            if step.mark != "=":
                objects = pattern_of(objects)
            for index, value in enumerate(objects, 1):
                lines += laid_out(value)
                lines[-1] += "," * (index < len(objects))
        self.file.write_text("\n".join(lines) + "\n")


def usage_of(command):
    """From its help: its positionals in order, optional ones in brackets, and its options."""
    program, *words = command.split()
    text = run(PROGRAMS / program, *words, "--help").stdout
    positionals = re.search(r"^Usage: .*\[OPTIONS\](.*)", text, re.MULTILINE)[1].split()
    options = []
    for names, value in re.findall(r"^  (-\S+)( \S+)?", text, re.MULTILINE):
        options += [name + "=" * bool(value) for name in names.split(",")]
    return positionals, options


def all_commands():
    listed = re.findall(r"^  ([a-z]+(?: [a-z]+)?) ", run(VNET, "help").stdout, re.MULTILINE)
    return [f"vnet {command}" for command in listed] + COURSE_PROGRAMS
