import type { NodeSingular, StylesheetJson } from "cytoscape";
import { colour } from "./dom";

/** In sizes of text. A name is inside its node, where it hides no link. */
function sizeOf(node: NodeSingular): { width: number; height: number } {
  const lines = (node.data("label") as string).split("\n");
  return {
    width: Math.max(...lines.map((line) => 0.6 * line.length + 0.9), 2),
    height: 0.7 + lines.length,
  };
}

/** Each state has a shape, a line or a word of its own besides its colour. `unit` is the size of text. */
export function mapStyle(unit: number): StylesheetJson {
  const [ink, paper, accent, alarm, tree] = ["ink", "paper", "accent", "alarm", "tree"].map(
    colour,
  ) as [string, string, string, string, string];
  const text = {
    label: "data(label)",
    color: ink,
    "font-size": unit,
    "font-family": "system-ui, sans-serif",
    "text-wrap": "wrap",
  } as const;
  const plate = {
    "text-background-color": paper,
    "text-background-opacity": 0.9,
    "text-background-padding": `${unit / 8}px`,
    "text-background-shape": "roundrectangle",
  } as const;
  return [
    {
      selector: "node",
      style: {
        ...text,
        shape: "round-rectangle",
        "corner-radius": `${0.85 * unit}`,
        width: (node: NodeSingular) => sizeOf(node).width * unit,
        height: (node: NodeSingular) => sizeOf(node).height * unit,
        "background-color": colour("node"),
        "border-width": unit / 10,
        "border-color": ink,
        "text-valign": "center",
      },
    },
    {
      selector: "node.host, node.container",
      style: { shape: "rectangle", "background-color": paper },
    },
    { selector: "node.bird, node.frr", style: { shape: "octagon" } },
    {
      selector: "node.lan",
      style: { shape: "rectangle", "background-color": colour("rule"), "border-width": 0 },
    },
    {
      selector: "node.root",
      style: { "border-color": tree, "border-width": unit / 4, "font-weight": "bold" },
    },
    { selector: "node.on-path", style: { "border-color": accent, "border-width": unit / 3.5 } },
    {
      selector: "node.off",
      style: {
        "border-style": "dashed",
        "border-color": alarm,
        "background-color": paper,
        color: alarm,
      },
    },
    {
      selector: "node.dead-end",
      style: {
        "border-style": "double",
        "border-color": alarm,
        "border-width": unit / 2.5,
        color: alarm,
      },
    },
    {
      selector: "edge",
      style: {
        ...text,
        ...plate,
        color: colour("faint"),
        "font-size": 0.9 * unit,
        width: unit / 6,
        "line-color": colour("wire"),
        "curve-style": "bezier",
        "arrow-scale": Math.min(unit / 9, 1.1),
      },
    },
    {
      selector: "edge.on-tree",
      style: {
        width: unit / 4.5,
        "line-color": tree,
        "source-arrow-color": tree,
        "target-arrow-color": tree,
      },
    },
    { selector: "edge.tree-forward", style: { "target-arrow-shape": "vee" } },
    { selector: "edge.tree-back", style: { "source-arrow-shape": "vee" } },
    {
      selector: "edge.on-path",
      style: {
        width: unit / 3,
        "source-arrow-shape": "none",
        "target-arrow-shape": "none",
        "line-color": accent,
        "source-arrow-color": accent,
        "target-arrow-color": accent,
      },
    },
    { selector: "edge.path-forward", style: { "target-arrow-shape": "triangle" } },
    { selector: "edge.path-back", style: { "source-arrow-shape": "triangle" } },
    {
      selector: "edge.down, edge.cut",
      style: { "line-color": alarm, color: alarm, "font-weight": "bold", "font-size": unit },
    },
    {
      selector: "edge.down",
      style: { "line-style": "dashed", "line-dash-pattern": [unit / 1.5, unit / 1.5] },
    },
    {
      selector: "edge.cut",
      style: { "line-style": "dashed", "line-dash-pattern": [unit / 5, unit / 3] },
    },
    {
      selector: ".chosen",
      style: { "underlay-color": accent, "underlay-opacity": 0.22, "underlay-padding": unit / 2 },
    },
  ];
}
