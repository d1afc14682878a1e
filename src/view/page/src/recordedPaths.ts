import type { RecordedPaths } from "./messages";
import type { Walk } from "./model";

/** What `vnet why` said about two nodes, from a position of the recording on. */
export interface PathEntry {
  position: number;
  there: Walk;
  back: Walk | null;
}

/** In the order of the recording. Nodes go by their index in the lab. */
export function pathHistory(paths: RecordedPaths, from: number, to: number): PathEntry[] {
  const walkAt = (index: number): Walk => {
    const walk = paths.walks[index];
    if (!walk) throw new Error("The report is damaged.");
    return { ...walk, hops: walk.hops.flatMap((hop) => paths.hops[hop] ?? []) };
  };
  return paths.changes
    .filter(([, sender, receiver]) => sender === from && receiver === to)
    .map(([position, , , there, back]) => ({
      position,
      there: walkAt(there),
      back: back === null ? null : walkAt(back),
    }));
}
