import type { LinkReport } from "./messages";
import { type Patch, routeOf } from "./model";
import type { Network } from "./network";

export type RouteChange = "new" | "changed" | "lost";

export interface LabEvent {
  ms: number;
  kind: "lab" | "link" | "node" | "route" | "election" | "step" | "gap";
  text: string;
  /** For route events: whose, and each prefix with its change and what it was. */
  node?: string;
  routes?: [prefix: string, change: RouteChange, old: string | null][];
}

type Impairment = Pick<LinkReport, "delay" | "jitter" | "loss" | "rate">;

function inWords({ delay, jitter, loss, rate }: Impairment): string {
  const parts = [delay, `±${jitter}`, `${loss} loss`, rate];
  return parts.filter((part) => parseFloat(part.replace("±", "")) > 0).join(", ");
}

export function impairmentOf(link: LinkReport): string {
  const exceptions = link.one_way.map((own) => `from ${own.from} ${inWords(own) || "unimpaired"}`);
  return [inWords(link), ...exceptions].filter(Boolean).join("; ");
}

function linkChange(old: LinkReport, link: LinkReport): string {
  if (old.state !== link.state) return `is ${link.state}`;
  if (old.subnet !== link.subnet) return `has the subnet ${link.subnet}`;
  if (old.mtu !== link.mtu && impairmentOf(old) === impairmentOf(link))
    return `has the MTU ${link.mtu}`;
  return `has ${impairmentOf(link) || "no delay or loss"}`;
}

function routeEvent(
  network: Network,
  name: string,
  before: Record<string, string | null>,
  ms: number,
): LabEvent {
  const now = network.node(name).routes;
  const routes: NonNullable<LabEvent["routes"]> = Object.entries(before).map(([prefix, old]) => [
    prefix,
    old === null ? "new" : prefix in now ? "changed" : "lost",
    old,
  ]);
  const [prefix = ""] = routes[0] ?? [];
  const route = now[prefix] === undefined ? undefined : routeOf(now[prefix]);
  const metric = route && route.metric !== "-" ? `, metric ${route.metric}` : "";
  const via = route?.gateway
    ? `via ${network.ownerOf(route.gateway) ?? route.gateway}${metric}`
    : "on its link";
  const counts = ["new", "changed", "lost"]
    .map((change) => [routes.filter((entry) => entry[1] === change).length, change] as const)
    .filter(([count]) => count > 0)
    .map(([count, change]) => `${count} ${change}`);
  const text = routes.length > 1 ? counts.join(", ") : `${prefix} ${route ? via : "lost"}`;
  return { ms, kind: "route", text: `${name}: ${text}`, node: name, routes };
}

/** What a patch that has just been applied amounts to. `undo` holds the old values. */
export function eventsOf(network: Network, undo: Patch, ms: number): LabEvent[] {
  const events: LabEvent[] = [];
  for (const [index, old] of Object.entries(undo.links ?? {})) {
    const link = network.link(Number(index));
    if (!link) continue;
    const text = `${network.linkTitle(Number(index))} ${linkChange(old, link)}`;
    events.push({ ms, kind: "link", text });
  }
  for (const [index, old] of Object.entries(undo.nodes ?? {})) {
    const name = network.nameOf(index);
    const { status, mix } = network.node(name);
    if (old.status) events.push({ ms, kind: "node", text: `${name} is ${status}` });
    if (status !== "running") continue;
    if (old.routes) events.push(routeEvent(network, name, old.routes, ms));
    if (!mix || !old.mix || !("root" in old.mix || "parent" in old.mix)) continue;
    const place =
      mix.parent === undefined
        ? "claims to be the root"
        : `reaches the root ${network.mixName(mix.root)} via ${network.mixName(mix.parent)}`;
    events.push({ ms, kind: "election", text: `${name} ${place}` });
  }
  return events;
}
