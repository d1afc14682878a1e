"""Uses `vnet view` as its page does."""

import contextlib
import copy
import http.client
import json
import threading
from urllib.parse import urlsplit

from harness import VNET, links, wait_for

PAIR = links("a-b") + 'defaults.rip = { auth = "md5", key = "open-sesame" }\n'


class View:
    """The server, for a new lab or, without `text`, for the one that runs."""

    def __init__(self, net, *flags, text=PAIR, prefix=()):
        if text:
            net.up(text)
        self.process = net.start(*prefix, VNET, "view", "--json", *flags, ready="url")
        self.url = urlsplit(json.loads(self.process.output())["url"])

    def ask(self, path, body=None, query=None, **headers):
        connection = http.client.HTTPConnection(self.url.netloc, timeout=30)
        query = self.url.query if query is None else query
        connection.request("GET" if body is None else "POST", f"{path}?{query}", body, headers)
        return connection.getresponse()

    def command(self, *words):
        return json.load(self.ask("/command", json.dumps(words)))

    def messages(self, after=""):
        stream = self.ask("/events", query=f"{self.url.query}&after={after}")
        return (json.loads(line) for line in iter(stream.readline, b"") if line.strip())

    def first_message(self, after=""):
        return next(self.messages(after))


def merge(target, patch):
    """RFC 7386."""
    for key, value in patch.items():
        if value is None:
            target.pop(key, None)
        elif isinstance(value, dict):
            merge(target.setdefault(key, {}), value)
        else:
            target[key] = value


class Page:
    """Follows the stream in the background."""

    def __init__(self, view, after=""):
        self.snapshot, self.state, self.updates = None, {}, []
        self.lock = threading.Lock()
        threading.Thread(target=self.follow, args=[view.messages(after)], daemon=True).start()
        wait_for(lambda: self.snapshot or after, timeout=30)

    def follow(self, messages):
        with contextlib.suppress(OSError, http.client.HTTPException):
            for message in messages:
                with self.lock:
                    if "patch" in message:
                        merge(self.state, message["patch"])
                        self.updates.append(message)
                    elif "state" in message:
                        self.state, self.snapshot = copy.deepcopy(message["state"]), message

    def index(self, name):
        return str([node["name"] for node in self.snapshot["lab"]["nodes"]].index(name))

    def node(self, name):
        with self.lock:
            return copy.deepcopy(self.state["nodes"][self.index(name)])

    def values(self, kind, index, field):
        with self.lock:
            patches = [update["patch"].get(kind, {}).get(index, {}) for update in self.updates]
        return [patch[field] for patch in patches if field in patch]

    def history(self, name, field):
        return self.values("nodes", self.index(name), field)

    def link_history(self, link, field):
        return self.values("links", str(link), field)

    def route_history(self, name, prefix):
        """Its gateways, and None for each time that it was lost."""
        texts = [routes[prefix] for routes in self.history(name, "routes") if prefix in routes]
        return [text and text.split()[0] for text in texts]

    def gaps(self):
        with self.lock:
            return [update["gap"] for update in self.updates if "gap" in update]
