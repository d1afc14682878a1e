import { eventsOf, type LabEvent } from "./events";
import type { Recording } from "./messages";
import type { Walk } from "./model";
import { Network } from "./network";
import { merge } from "./patch";
import { pathHistory } from "./recordedPaths";
import type { Series } from "./source";

/** Winds a recording back and forth. Position N is the state after N moments. */
export class Replay {
  readonly network: Network;
  position = 0;
  private readonly undos: object[] = [];
  private readonly positions = new Map<LabEvent, number>();

  constructor(readonly recording: Recording) {
    this.network = new Network(recording.lab, structuredClone(recording.state));
    const steps = [...recording.steps];
    const addSteps = (until: number) => {
      for (let step = steps[0]; step && step.ms <= until; steps.shift(), step = steps[0]) {
        this.positions.set(
          { ms: step.ms, kind: "step", text: step.passed ? step.title : `${step.title} (failed)` },
          Math.min(this.position + 1, recording.moments.length),
        );
      }
    };
    for (const { ms, patch } of recording.moments) {
      addSteps(ms);
      this.position = this.undos.push(merge(this.network.state, patch));
      for (const event of eventsOf(this.network, this.undos.at(-1) ?? {}, ms))
        this.positions.set(event, this.position);
    }
    if (!recording.cut_short) addSteps(Infinity);
  }

  get ms(): number {
    return this.msAt(this.position);
  }

  seek(wanted: number): void {
    const { moments } = this.recording;
    while (this.position < Math.min(wanted, moments.length))
      merge(this.network.state, moments[this.position++]?.patch ?? {});
    while (this.position > Math.max(wanted, 0))
      merge(this.network.state, this.undos[--this.position] ?? {});
  }

  positionOf(event: LabEvent): number {
    return this.positions.get(event) ?? 0;
  }

  events(): LabEvent[] {
    return [...this.positions]
      .filter(([, position]) => position <= this.position)
      .map(([event]) => event);
  }

  /** What `vnet why` said at this position. */
  why(from: string, to: string): [there: Walk, back: Walk | null] {
    const entry = this.history(from, to).findLast(({ position }) => position <= this.position);
    const isRecorded = this.position < (this.recording.paths.ends_at ?? Infinity);
    if (entry && isRecorded) return [entry.there, entry.back];
    const explanation = "the report has no room for its paths";
    return [{ outcome: "unknown", at: from, explanation, hops: [] }, null];
  }

  private history(from: string, to: string) {
    return pathHistory(this.recording.paths, this.network.indexOf(from), this.network.indexOf(to));
  }

  private msAt(position: number): number {
    return this.recording.moments[position - 1]?.ms ?? 0;
  }

  /** When the tables led there and back, and in how many hops, over the whole run. */
  reachability(from: string, to: string): Series {
    const { moments, paths, cut_short, end_ms } = this.recording;
    let end = cut_short ? this.msAt(moments.length) : end_ms;
    if (paths.ends_at !== null) end = this.msAt(paths.ends_at - 1);
    const series: Series = {
      caption: "Path length",
      unit: "hops",
      from: 0,
      to: end,
      points: [],
      outages: [],
    };
    let hops: number | undefined;
    for (const { position, there, back } of this.history(from, to)) {
      const ms = this.msAt(position);
      const next = (back ?? there).outcome === "delivered" ? there.hops.length : undefined;
      if (next === hops) continue;
      const outage = series.outages.at(-1);
      if (hops !== undefined) series.points.push([ms, hops]);
      else if (outage) outage[1] = ms;
      if (next !== undefined) series.points.push([ms, next]);
      else series.outages.push([ms, end]);
      hops = next;
    }
    if (hops !== undefined) series.points.push([end, hops]);
    return series;
  }
}
