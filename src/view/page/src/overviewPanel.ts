import { button, element } from "./dom";
import type { Choice } from "./map";
import type { Network } from "./network";
import type { Panel } from "./panel";

/** Shown while nothing is chosen. Its lists reach every node and link without a mouse. */
export function overviewPanel(network: Network, choose: (choice: Choice) => void): Panel {
  const { nodes, links } = network.lab;
  const picker = (title: string, labels: string[], choiceAt: (index: number) => Choice) => {
    const list = element(
      "select",
      "",
      ...[title, ...labels].map((label) => element("option", "", label)),
    );
    list.ariaLabel = title;
    list.onchange = () => choose(choiceAt(list.selectedIndex - 1));
    return list;
  };
  return () => {
    const faults = [
      ...links.flatMap((_, link) =>
        network.link(link)?.state === "up"
          ? []
          : [
              button(`${network.linkTitle(link)} is ${network.link(link)?.state}`, () =>
                choose({ link }),
              ),
            ],
      ),
      ...nodes.flatMap(({ name }) =>
        network.node(name).status === "running"
          ? []
          : [button(`${name} is ${network.node(name).status}`, () => choose({ node: name }))],
      ),
    ];
    return [
      element("h2", "", `${nodes.length} nodes, ${links.length} links`),
      element(
        "p",
        "faint",
        "Click a node or a link. Shift-click a second node for the path to it.",
      ),
      element(
        "div",
        "row",
        picker(
          "Go to a node",
          nodes.map(({ name }) => name),
          (index) => ({ node: network.nameOf(index) }),
        ),
        picker(
          "Go to a link",
          links.map((_, link) => network.linkTitle(link).slice(0, 24)),
          (link) => ({ link }),
        ),
      ),
      element(
        "p",
        "faint",
        "A vnet router has round ends, a host or container square ones, and BIRD or FRR cut corners. Dots are frames.",
      ),
      element("h3", "", "Faults"),
      faults.length > 0 ? element("div", "row", ...faults) : element("p", "faint", "None."),
    ];
  };
}
