import { byId, refill } from "./dom";
import { linkPanel } from "./linkPanel";
import { type Choice, LabMap } from "./map";
import type { Patch } from "./model";
import type { Network } from "./network";
import { nodePanel } from "./nodePanel";
import { overviewPanel } from "./overviewPanel";
import { Commands, type Panel } from "./panel";
import { PathPanel } from "./pathPanel";
import type { Source } from "./source";
import { drawTimeline } from "./timeline";
import { Traffic } from "./traffic";

/** One run of a lab on the page: what is chosen, and what is drawn again when. */
export class View {
  readonly traffic: Traffic;
  private readonly map: LabMap;
  private choice: Choice;
  private panel: Panel = () => [];
  private path: PathPanel | undefined;
  private frame: number | undefined;
  private later: number | undefined;
  private isPathOutdated = false;
  private timelineDrawn = -Infinity;
  private readonly ends = {
    from: byId<HTMLSelectElement>("from"),
    to: byId<HTMLSelectElement>("to"),
  };
  private readonly overlay = byId<HTMLInputElement>("overlay");
  private readonly scheme = matchMedia("(prefers-color-scheme: dark)");

  /** `choice` is that of the view before, if the lab has come back. */
  constructor(
    readonly network: Network,
    private readonly source: Source,
    choice?: Choice,
  ) {
    document.title = `vnet ${(byId("lab-name").textContent = network.lab.name)}`;
    this.map = new LabMap(network, (chosen, withShift) => this.click(chosen, withShift));
    this.traffic = new Traffic(network, this.map);
    for (const list of Object.values(this.ends)) {
      const before = list.value;
      list.replaceChildren(
        new Option("–", ""),
        ...network.lab.nodes.map(({ name }) => new Option(name, name, false, name === before)),
      );
      list.onchange = () => this.followEnds();
    }
    this.overlay.onchange = byId("with-routes").onchange = () => this.redraw();
    byId("fit").onclick = this.scheme.onchange = () => this.map.fit();
    this.choose(
      choice && "node" in choice && network.indexOf(choice.node) >= 0 ? choice : undefined,
    );
    this.followEnds();
  }

  close(): Choice {
    cancelAnimationFrame(this.frame ?? 0);
    this.frame = 0;
    this.path?.close();
    this.traffic.destroy();
    this.map.destroy();
    return this.choice;
  }

  /** After a change of the state. Without a patch, anything may have changed. */
  refresh(patch?: Patch): void {
    const nodes = patch?.nodes ?? {};
    const near = [
      ...(this.path?.nodes() ?? []),
      ...(this.choice && "node" in this.choice ? [this.choice.node] : []),
    ];
    const isNear = near.some((name) => nodes[this.network.indexOf(name)]?.routes);
    const isFault = Boolean(patch?.links) || Object.values(nodes).some((node) => node.status);
    if (!patch || isFault || isNear) {
      if (patch) this.traffic.giveWay();
      if (patch) this.isPathOutdated = true;
      else void this.path?.ask();
      this.redraw();
    } else {
      // What is of no concern to the chosen things is gathered for a moment.
      this.redrawLater();
    }
  }

  private click(chosen: Choice, withShift: boolean): void {
    if (!withShift || !chosen || !("node" in chosen) || !this.choice || !("node" in this.choice))
      return this.choose(chosen);
    this.ends.from.value = this.choice.node;
    this.setEnd("to", chosen.node);
  }

  private choose(choice: Choice): void {
    const { network, source } = this;
    const commands = new Commands(source, () => this.redraw());
    this.choice = choice;
    if (!choice) this.panel = overviewPanel(network, (chosen) => this.choose(chosen));
    else if ("node" in choice)
      this.panel = nodePanel(network, source, commands, choice.node, (end, name) =>
        this.setEnd(end, name),
      );
    else this.panel = linkPanel(network, source, commands, this.traffic, choice.link);
    byId("details").replaceChildren();
    this.redraw();
  }

  private setEnd(end: "from" | "to", name: string): void {
    this.ends[end].value = name;
    this.followEnds();
  }

  private followEnds(): void {
    const [from, to] = [this.ends.from.value, this.ends.to.value];
    this.path?.close();
    this.path =
      from && to && from !== to
        ? new PathPanel(this.source, from, to, () => this.redraw())
        : undefined;
    this.redraw();
  }

  private redrawLater(): void {
    this.later ??= setTimeout(() => {
      this.later = undefined;
      this.redraw();
    }, 150);
  }

  /** The timeline of a running lab can wait, so that a repair's many lines hold up nothing else. */
  private redraw(): void {
    this.frame ??= requestAnimationFrame((now) => {
      this.frame = undefined;
      // After this frame, which it would delay. A hidden tab has no frames, and so does not ask.
      if (this.isPathOutdated) setTimeout(() => void this.path?.ask());
      this.isPathOutdated = false;
      byId("overlay-switch").hidden = !Object.values(this.network.state.nodes).some(
        (node) => node.mix,
      );
      this.map.draw({
        choice: this.choice,
        walk: this.path?.walk,
        showsTree: this.overlay.checked,
      });
      refill(byId("details"), this.panel());
      if (this.source.command && now < this.timelineDrawn + 150) return this.redrawLater();
      this.timelineDrawn = now;
      drawTimeline(this.source);
    });
  }
}
