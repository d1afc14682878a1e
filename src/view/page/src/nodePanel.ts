import { button, element, row, table } from "./dom";
import type { RouteChange } from "./events";
import { routeOf } from "./model";
import { type Network, numberOf } from "./network";
import type { Commands, Panel } from "./panel";
import type { Source } from "./source";

/** Those that have just changed come first, so that they show without scrolling. */
function routeRows(network: Network, source: Source, name: string): HTMLElement[] {
  const { routes } = network.node(name);
  const changes = new Map<string, [RouteChange, string | null]>();
  for (const event of source.events().filter((one) => one.node === name && source.isFresh(one))) {
    for (const [prefix, change, old] of event.routes ?? [])
      changes.set(prefix, [change === "new" && changes.has(prefix) ? "changed" : change, old]);
  }
  return [...new Set([...Object.keys(routes), ...changes.keys()])]
    .sort((a, b) => Number(changes.has(b)) - Number(changes.has(a)) || numberOf(a) - numberOf(b))
    .map((prefix) => {
      const [change = "", old] = changes.get(prefix) ?? [];
      const route = routeOf(routes[prefix] ?? old ?? "");
      const via =
        route.gateway === null ? route.device : (network.ownerOf(route.gateway) ?? route.gateway);
      return row([prefix, via, route.source, route.metric, change], change && `fresh ${change}`);
    });
}

export function nodePanel(
  network: Network,
  source: Source,
  commands: Commands,
  name: string,
  setEnd: (end: "from" | "to", name: string) => void,
): Panel {
  const kind = network.lab.nodes[network.indexOf(name)]?.kind ?? "";
  return () => {
    const { status, routes, route_count = 0, neighbors = [], drops, mix } = network.node(name);
    const actions: HTMLElement[] = [
      button("Path from here", () => setEnd("from", name)),
      button("Path to here", () => setEnd("to", name)),
    ];
    if (source.command && kind !== "host")
      actions.push(
        status === "stopped"
          ? commands.button("Start", ["start", name])
          : commands.button("Stop", ["stop", name]),
      );
    const shown = Object.keys(routes).length;
    const sections: [string, HTMLElement][] = [
      [
        shown === 2000 && route_count > shown
          ? `Routes: the first ${shown} of ${route_count}`
          : "Routes",
        table(["Prefix", "Via", "Source", "Metric", ""], routeRows(network, source, name)),
      ],
      [
        "Neighbours",
        table(
          ["Node", "Address", "Device", "ARP"],
          neighbors.map(([address, device, state]) =>
            row([network.ownerOf(address) ?? "?", address, device, state]),
          ),
        ),
      ],
    ];
    sections.push([
      "Addresses",
      table(
        ["Device", "Address"],
        network.addressesOf(name).map((own) => row([own.device, own.address])),
      ),
    ]);
    if (drops)
      sections.push([
        "Dropped",
        table(
          ["Count", "Why"],
          Object.entries(drops).map(([reason, count]) =>
            row([String(count), network.lab.reasons[reason] ?? reason]),
          ),
        ),
      ]);
    if (mix) {
      const rows = mix.inbox.map(([from, text]) =>
        row([from === "onion" ? "hidden" : network.mixName(Number(from)), text]),
      );
      sections.push([
        "Mixnet",
        element(
          "p",
          "",
          `Address ${mix.address}; the root is ${network.mixName(mix.root)}; the mix holds ${mix.pool}.`,
        ),
      ]);
      sections.push(["Latest messages", table(["From", "Text"], rows, "inbox")]);
    }
    return [
      element("h2", "", name, element("small", "", `${kind}, ${status}`)),
      element("div", "row", ...actions),
      commands.message(),
      ...(status === "running"
        ? sections.flatMap(([title, body]) => [element("h3", "", title), body])
        : []),
    ];
  };
}
