import { arrange, element, row, table } from "./dom";
import type { RouteChange } from "./events";
import { routeOf } from "./model";
import { type Network, numberOf } from "./network";
import type { Source } from "./source";

/** A node's routes. It keeps its rows, so that a change costs the browser only those that differ. */
export class RouteTable {
  private readonly table = table(["Prefix", "Via", "Source", "Metric", ""], [row([])], "routes");
  private readonly heading = this.table.firstElementChild as HTMLElement;
  private rows = new Map<string, HTMLElement>();

  constructor(
    private readonly network: Network,
    private readonly source: Source,
    private readonly name: string,
  ) {}

  /** Those that have just changed come first, so that they show without scrolling. */
  update(): HTMLElement {
    const { routes } = this.network.node(this.name);
    const changes = this.freshChanges();
    const prefixes = Object.keys({ ...routes, ...Object.fromEntries(changes) })
      .map((prefix) => ({ prefix, rank: numberOf(prefix) - (changes.has(prefix) ? 2 ** 32 : 0) }))
      .sort((a, b) => a.rank - b.rank);
    const rows = new Map<string, HTMLElement>();
    for (const { prefix } of prefixes) {
      const [change = "", old] = changes.get(prefix) ?? [];
      const { gateway, device, source, metric } = routeOf(routes[prefix] ?? old ?? "");
      const via = gateway === null ? device : (this.network.ownerOf(gateway) ?? gateway);
      const cells = [prefix, via, source, metric, change];
      const key = cells.join("\n");
      rows.set(key, this.rows.get(key) ?? row(cells, change && `fresh ${change}`));
    }
    this.rows = rows;
    arrange(this.table, [this.heading, ...rows.values()]);
    return rows.size > 0 ? this.table : element("p", "faint", "None.");
  }

  private freshChanges(): Map<string, [RouteChange, string | null]> {
    const changes = new Map<string, [RouteChange, string | null]>();
    for (const event of this.source.events()) {
      if (event.node !== this.name || !this.source.isFresh(event)) continue;
      for (const [prefix, change, old] of event.routes ?? [])
        changes.set(prefix, [change === "new" && changes.has(prefix) ? "changed" : change, old]);
    }
    return changes;
  }
}
