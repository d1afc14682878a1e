import { button, element, row, table } from "./dom";
import type { Network } from "./network";
import type { Commands, Panel } from "./panel";
import { RouteTable } from "./routeTable";
import type { Source } from "./source";

export function nodePanel(
  network: Network,
  source: Source,
  commands: Commands,
  name: string,
  setEnd: (end: "from" | "to", name: string) => void,
): Panel {
  const kind = network.lab.nodes[network.indexOf(name)]?.kind ?? "";
  const routeTable = new RouteTable(network, source, name);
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
        shown === 2000 && route_count > shown ? `Routes: ${shown} of ${route_count}` : "Routes",
        routeTable.update(),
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
