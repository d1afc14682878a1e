// What the page makes of the messages, whose types are generated.

import type { NodeDetails, NodePatch, PathHop, StatePatch, WalkEnd } from "./messages";

/** A JSON merge patch of an object (RFC 7386). */
type MergePatch<T> = { [Key in keyof T]?: Partial<T[Key]> | null };

export interface Patch extends StatePatch {
  nodes?: Record<string, NodePatch & MergePatch<NodeDetails>>;
}

/** What the page shows of one direction of `vnet why`. */
export interface Walk extends WalkEnd {
  hops: PathHop[];
}

export interface Route {
  gateway: string | null;
  device: string;
  source: string;
  metric: string;
}

/** From "GATEWAY INTERFACE SOURCE METRIC". */
export function routeOf(text: string): Route {
  const [gateway = "-", device = "", source = "", metric = ""] = text.split(" ");
  return { gateway: gateway === "-" ? null : gateway, device, source, metric };
}
