import cytoscape from "cytoscape";
import { byId, rem } from "./dom";
import { impairmentOf } from "./events";
import { layOutByPlaces } from "./geography";
import { layOut, type Point } from "./layout";
import { mapStyle } from "./mapStyle";
import type { Walk } from "./model";
import type { Network } from "./network";

export type Choice = { node: string } | { link: number } | undefined;

export interface Marks {
  choice: Choice;
  walk: Walk | undefined;
  showsTree: boolean;
}

type Item = Pick<cytoscape.NodeSingular, "data">;

export type Curve = [from: Point, middle: Point, to: Point];

const linkLength = 100;

/** The map of the lab. A link of two is an edge; a LAN or a stub is a bar with an edge to each node. */
export class LabMap {
  private readonly graph: cytoscape.Core;
  private readonly looks = new Map<string, string>();
  private readonly curves = new Map<string, Curve | undefined>();
  private readonly isGeographic: boolean;
  private stretch = 1;
  private readonly resizes = new ResizeObserver(() => this.fit());

  constructor(
    private readonly network: Network,
    choose: (choice: Choice, withShift: boolean) => void,
  ) {
    const container = byId("map");
    const ids = network.lab.nodes.map((_, index) => `n${index}`);
    const edges: { ends: [number, number]; data: object }[] = [];
    network.lab.links.forEach((_, link) => {
      const ends = network.endsOf(link).map((name) => network.indexOf(name));
      if (ends.length === 2)
        return edges.push({ ends: ends as [number, number], data: { id: `l${link}`, link } });
      const bar = ids.push(`l${link}`) - 1;
      for (const end of ends)
        edges.push({
          ends: [end, bar],
          data: { id: `l${link}-${end}`, link, at: network.nameOf(end) },
        });
    });
    const places = ids.map((_, index) => network.lab.nodes[index]?.place);
    const pairs = edges.map((edge) => edge.ends);
    this.isGeographic = places.some(Boolean);
    const points = this.isGeographic ? layOutByPlaces(places, pairs) : layOut(ids.length, pairs);
    const nodes = points.map(({ x, y }, index) => {
      const [id = "", node] = [ids[index], network.lab.nodes[index]];
      return {
        data: {
          id,
          label: "",
          ...(node
            ? { node: node.name, kind: node.kind }
            : { link: Number(id.slice(1)), kind: "lan" }),
        },
        position: { x: x * linkLength, y: y * linkLength },
      };
    });
    this.graph = cytoscape({
      container,
      elements: {
        nodes,
        edges: edges.map(({ ends, data }) => ({
          data: { ...data, label: "", source: ids[ends[0]] ?? "", target: ids[ends[1]] ?? "" },
        })),
      },
      layout: { name: "preset" },
      autounselectify: true,
      boxSelectionEnabled: false,
    });
    this.graph.on("tap", (event) => {
      const { node, link } = (event.target as Item).data() as {
        node?: string;
        link?: number;
      };
      choose(
        node !== undefined ? { node } : link !== undefined ? { link } : undefined,
        event.originalEvent.shiftKey,
      );
    });
    this.graph.on("viewport position", () => this.curves.clear());
    this.resizes.observe(container);
  }

  destroy(): void {
    this.resizes.disconnect();
    this.graph.destroy();
  }

  /** Widens the map to the room, within reason. Text keeps the page's size while there is space for it. */
  fit(): void {
    this.graph.resize();
    const nodes = this.graph.nodes();
    const range = (axis: "x" | "y") => {
      const values = nodes.map((node) => node.position(axis));
      return {
        span: Math.max(...values) - Math.min(...values),
        middle: (Math.max(...values) + Math.min(...values)) / 2,
      };
    };
    const [width, height] = [this.graph.width() - 8 * rem(), this.graph.height() - 4.5 * rem()];
    const wanted =
      ((width / height) * (range("y").span + 1)) / (range("x").span / this.stretch + 1);
    const stretch = this.isGeographic ? 1 : Math.min(Math.max(wanted, 1), 1.9);
    nodes.positions((node) => ({
      x: (node.position("x") * stretch) / this.stretch,
      y: node.position("y"),
    }));
    this.stretch = stretch;

    const [x, y] = [range("x"), range("y")];
    const zoom = Math.max(
      0.02,
      Math.min(width / x.span, height / y.span, (18 * rem()) / linkLength),
    );
    this.graph.style(mapStyle(Math.min((1.25 * rem()) / zoom, this.roomForText())));
    this.graph.viewport({
      zoom,
      pan: {
        x: this.graph.width() / 2 - zoom * x.middle,
        y: this.graph.height() / 2 - zoom * y.middle,
      },
    });
  }

  /** By how near a node's nearest neighbour usually is. */
  private roomForText(): number {
    const points = this.graph.nodes().map((node) => node.position());
    const letters =
      this.network.lab.nodes.reduce((sum, { name }) => sum + name.length, 0) /
      this.network.lab.nodes.length;
    const room = (p: Point, q: Point) =>
      Math.max(Math.abs(p.x - q.x) / (0.6 * letters + 3.2), Math.abs(p.y - q.y) / 3.6);
    const nearest = points.map((p) =>
      Math.min(linkLength, ...points.filter((q) => q !== p).map((q) => room(p, q))),
    );
    return nearest.sort((a, b) => a - b)[points.length >> 1] ?? linkLength;
  }

  /** Where the link leaves the node and where it leads, on the screen. */
  curveFrom(name: string, link: number): Curve | undefined {
    const key = `${name} ${link}`;
    if (this.curves.has(key)) return this.curves.get(key);
    const { edge, isForward } = this.edgeAt(name, link);
    const isOpen = edge.nonempty() && !edge.hasClass("down") && !edge.hasClass("cut");
    const curve: Curve | undefined = isOpen
      ? [edge.renderedSourceEndpoint(), edge.renderedMidpoint(), edge.renderedTargetEndpoint()]
      : undefined;
    if (!isForward) curve?.reverse();
    this.curves.set(key, curve);
    return curve;
  }

  private edgeAt(name: string, link: number): { edge: cytoscape.EdgeSingular; isForward: boolean } {
    const ends = this.network.endsOf(link);
    const id = ends.length === 2 ? `l${link}` : `l${link}-${this.network.indexOf(name)}`;
    return {
      edge: this.graph.getElementById(id),
      isForward: ends.length !== 2 || ends[0] === name,
    };
  }

  draw(marks: Marks): void {
    const extra = new Map<string, string>();
    const mark = (id: string, classes: string) =>
      extra.set(id, `${extra.get(id) ?? ""} ${classes}`);
    const markHop = (kind: string, from: string, device: string, to: string | null) => {
      const link = this.network.linkAt(from, device);
      if (link === undefined) return;
      const { edge, isForward } = this.edgeAt(from, link);
      if (this.network.endsOf(link).length === 2)
        return mark(edge.id(), `on-${kind} ${kind}-${isForward ? "forward" : "back"}`);
      mark(edge.id(), `on-${kind}`);
      if (to !== null) mark(this.edgeAt(to, link).edge.id(), `on-${kind} ${kind}-back`);
    };
    for (const { name } of marks.showsTree ? this.network.lab.nodes : []) {
      const { mix } = this.network.node(name);
      if (mix?.uplink && mix.parent !== undefined)
        markHop("tree", name, mix.uplink, this.network.mixName(mix.parent));
    }
    for (const hop of marks.walk?.hops ?? []) {
      markHop("path", hop.node, hop.interface, hop.next_node);
      mark(`n${this.network.indexOf(hop.node)}`, "on-path");
    }
    if (marks.walk?.at)
      mark(
        `n${this.network.indexOf(marks.walk.at)}`,
        marks.walk.outcome === "dropped" ? "dead-end" : "on-path",
      );

    this.graph.batch(() => {
      for (const item of this.graph.elements()) {
        const more = extra.get(item.id()) ?? "";
        const [classes, label] =
          item.data("node") === undefined
            ? this.linkLook(item, marks)
            : this.nodeLook(item, marks, more.includes("dead-end"));
        const look = `${classes}${more}|${label}`;
        if (this.looks.get(item.id()) === look) continue;
        this.looks.set(item.id(), look);
        for (const name of this.network.endsOf(item.data("link") as number))
          this.curves.delete(`${name} ${item.data("link")}`);
        item.classes(classes + more);
        item.data("label", label);
      }
    });
  }

  private nodeLook(item: Item, { choice, showsTree }: Marks, isDeadEnd: boolean): [string, string] {
    const { node, kind } = item.data() as { node: string; kind: string };
    const { status, mix } = this.network.node(node);
    const isRoot = showsTree && mix !== undefined && mix.root === mix.address;
    const classes = [
      kind,
      status !== "running" && "off",
      isRoot && "root",
      choice && "node" in choice && choice.node === node && "chosen",
    ];
    const notes = [
      status !== "running" && status,
      isDeadEnd && "dropped here",
      isRoot && "★ root",
      showsTree && mix && mix.pool > 0 && `holds ${mix.pool}`,
    ];
    return [
      classes.filter(Boolean).join(" "),
      [node, notes.filter(Boolean).join(", ")].join("\n").trim(),
    ];
  }

  private linkLook(item: Item, { choice }: Marks): [string, string] {
    const { link, at, kind } = item.data() as { link: number; at?: string; kind?: string };
    const state = this.network.link(link);
    const chosen = choice && "link" in choice && choice.link === link ? " chosen" : "";
    const impairment = state && this.network.lab.links.length <= 40 ? impairmentOf(state) : "";
    const title = this.network.endsOf(link).length === 1 ? "stub" : "LAN";
    if (kind === "lan") return [`lan${chosen}`, `${title} ${impairment}`.trim()];
    const has = (nodes: string[] = []) =>
      at === undefined ? nodes.length > 0 : nodes.includes(at);
    if (has(state?.down)) return [`down${chosen}`, "down"];
    if (has(state?.cut)) return [`cut${chosen}`, "× cut"];
    return [chosen, at === undefined ? impairment : ""];
  }
}
