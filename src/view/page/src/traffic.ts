import { byId, colour, penFor, rem } from "./dom";
import type { Point } from "./layout";
import type { LabMap, Curve } from "./map";
import type { RecordedFrame } from "./messages";
import type { Network } from "./network";

/** On the curve from `a` through `middle` to `b`. */
function along([a, middle, b]: Curve, fraction: number): Point {
  const at = (p: number, m: number, q: number) =>
    p + (q - p) * fraction + 4 * fraction * (1 - fraction) * (m - (p + q) / 2);
  return { x: at(a.x, middle.x, b.x), y: at(a.y, middle.y, b.y) };
}

/** Dots that move along the links, on a canvas of their own so that the map need not be redrawn. */
export class Traffic {
  private message: { value: RecordedFrame; since: number } | undefined;
  private readonly isStill = matchMedia("(prefers-reduced-motion: reduce)").matches;
  private timer = setTimeout(() => this.animate());
  private restsUntil = 0;

  constructor(
    private readonly network: Network,
    private readonly map: LabMap,
  ) {}

  destroy(): void {
    clearTimeout(this.timer);
  }

  /** The dots stand still for a moment, so that a slow machine draws the change first. */
  giveWay(): void {
    if (this.network.lab.links.length > 50) this.restsUntil = performance.now() + 300;
  }

  private animate(): void {
    if (!document.hidden && performance.now() > this.restsUntil) this.draw(performance.now());
    this.timer = setTimeout(() => this.animate(), this.network.lab.links.length > 50 ? 100 : 35);
  }

  private *flowsFrom(name: string): Generator<{ name: string; link: number; rate: number }> {
    const { status, rates = {} } = this.network.node(name);
    for (const [device, rate] of status === "running" ? Object.entries(rates) : []) {
      const link = this.network.linkAt(name, device);
      if (link !== undefined) yield { name, link, rate };
    }
  }

  /** Frames a second. A report has no rates. */
  rateFrom(name: string, link: number): number {
    return [...this.flowsFrom(name)].reduce(
      (sum, flow) => sum + (flow.link === link ? flow.rate : 0),
      0,
    );
  }

  show(message: RecordedFrame | undefined): void {
    if (message !== this.message?.value)
      this.message = message && { value: message, since: performance.now() };
  }

  private draw(now: number): void {
    const pen = penFor(byId<HTMLCanvasElement>("traffic"));
    const size = rem();
    const dot = ({ x, y }: Point, radius: number) => {
      pen.moveTo(x + radius, y);
      pen.arc(x, y, radius, 0, 2 * Math.PI);
    };
    pen.beginPath();
    // Keepalives get one small dot, and each tenfold more gets further and larger ones.
    for (const { name, link, rate } of this.network.lab.nodes.flatMap(({ name }) => [
      ...this.flowsFrom(name),
    ])) {
      const curve = rate > 0 && this.map.curveFrom(name, link);
      if (!curve) continue;
      const level = Math.min(Math.max(Math.floor(Math.log10(rate / 5)), 0), 4);
      const radius = Math.min(
        size * (level === 0 ? 0.13 : 0.2 + 0.03 * level),
        Math.hypot(curve[0].x - curve[2].x, curve[0].y - curve[2].y) / 18,
      );
      const phase = (this.isStill ? 0.3 : now / 2000) + link * 0.37;
      for (let index = 0; index <= 2 * level; index++)
        dot(along(curve, (phase + index / (2 * level + 1)) % 1), radius);
    }
    if (this.message) {
      const { link, from, to } = this.message.value;
      const fraction = this.isStill ? 0.8 : Math.min((now - this.message.since) / 350, 0.8);
      const isLan = this.network.endsOf(link).length > 2;
      const curve = this.map.curveFrom(this.network.nameOf(isLan ? to : from), link);
      if (curve)
        for (const tail of [0, 1, 2])
          dot(
            along(curve, isLan ? 1 - fraction * (1 - tail / 8) : fraction * (1 - tail / 8)),
            size * (0.5 - 0.16 * tail),
          );
    }
    pen.fillStyle = colour("ink");
    pen.fill();
  }
}
