import { drawChart } from "./chart";
import { byId, element, refill, row, table } from "./dom";
import type { Walk } from "./model";
import type { Source } from "./source";

function verdict(direction: string, walk: Walk): HTMLElement {
  if (walk.outcome === "unknown")
    return element("p", "", `${direction}: unknown beyond ${walk.at}: ${walk.explanation}`);
  if (walk.outcome !== "delivered")
    return element("p", "alarm", `${direction}: dropped at ${walk.at}: ${walk.explanation}`);
  return element(
    "p",
    "",
    `${direction}: `,
    element("b", "", [...walk.hops.map((hop) => hop.node), walk.at].join(" → ")),
  );
}

function explain(there: Walk, back: Walk | null): HTMLElement[] {
  const rows = there.hops.map((hop) =>
    row([
      hop.node,
      hop.prefix,
      hop.taught_by
        ? `${hop.source} from ${hop.taught_by}, metric ${hop.metric ?? "-"}`
        : hop.source,
      hop.next_node ?? "?",
    ]),
  );
  const retraces =
    back?.outcome === "delivered" &&
    back.hops.map((hop) => hop.next_node).join() ===
      there.hops
        .map((hop) => hop.node)
        .reverse()
        .join();
  return [
    verdict("There", there),
    ...(back && !retraces ? [verdict("Back", back)] : []),
    ...(rows.length > 0 ? [table(["At", "Matches", "Learned", "Next"], rows)] : []),
  ];
}

/** The path between two nodes: why it goes that way, and its chart. */
export class PathPanel {
  private walks: Walk[] = [];
  private readonly ending = new AbortController();
  private readonly timer: number;
  private isAsking = false;
  private isOutdated = false;

  constructor(
    private readonly source: Source,
    private readonly from: string,
    private readonly to: string,
    private readonly onWalk: () => void,
  ) {
    byId("path").hidden = false;
    const series = source.measure(from, to, this.ending.signal);
    this.timer = setInterval(() => drawChart(series()), 200);
    void this.ask();
  }

  close(): void {
    this.ending.abort();
    clearInterval(this.timer);
    byId("path").hidden = true;
  }

  /** Those whose routes decide the way there and back. */
  nodes(): string[] {
    return [
      this.from,
      ...this.walks.flatMap((walk) => [...walk.hops.map((hop) => hop.node), walk.at ?? ""]),
    ];
  }

  get walk(): Walk | undefined {
    return this.walks[0];
  }

  /** One question is out at a time, and one more follows if anything changed meanwhile. */
  async ask(): Promise<void> {
    this.isOutdated = true;
    if (this.isAsking) return;
    this.isAsking = true;
    while (this.isOutdated) {
      this.isOutdated = false;
      const answer = await this.source.why(this.from, this.to).catch((error: Error) => error);
      if (this.ending.signal.aborted) return;
      this.walks = answer instanceof Error ? [] : answer.filter((walk) => walk !== null);
      refill(
        byId("why"),
        answer instanceof Error ? [element("p", "alarm", answer.message)] : explain(...answer),
      );
      this.onWalk();
    }
    this.isAsking = false;
  }
}
