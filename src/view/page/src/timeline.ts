import { arrange, byId, element } from "./dom";
import type { LabEvent } from "./events";
import type { Source } from "./source";

const items = new WeakMap<LabEvent, HTMLElement>();

function itemFor(source: Source, event: LabEvent): HTMLElement {
  const item =
    items.get(event) ??
    element(
      "li",
      event.kind,
      element("time", "", source.clock(event.ms)),
      element("i", "", event.kind),
      element("span", "", event.text),
    );
  items.set(event, item);
  if (source.seek)
    Object.assign(item, { onclick: () => source.seek?.(event), style: "cursor: pointer" });
  return item;
}

/** Lines of each kind. A storm of route changes does not push its cause off the list. */
const linesAtFirst = { route: 60, election: 40, link: 40, node: 40, step: 40, lab: 10, gap: 10 };
let timesMoreLines = 1;

/** The latest first, and below them a count of those that are left out. */
export function drawTimeline(source: Source): void {
  const withRoutes = byId<HTMLInputElement>("with-routes").checked;
  const wanted = source.events().filter(({ kind }) => withRoutes || kind !== "route");
  const seen = { route: 0, election: 0, link: 0, node: 0, step: 0, lab: 0, gap: 0 };
  const shown = wanted
    .reverse()
    .filter(({ kind }) => seen[kind]++ < linesAtFirst[kind] * timesMoreLines)
    .map((event) => itemFor(source, event));
  arrange(byId("timeline"), shown);

  const hidden = wanted.length - shown.length;
  Object.assign(byId("earlier"), {
    hidden: hidden === 0,
    textContent: `Show earlier lines (${hidden})`,
    onclick: () => {
      timesMoreLines *= 4;
      drawTimeline(source);
    },
  });
  const forgotten = source.forgotten?.() ?? 0;
  Object.assign(byId("forgotten"), {
    hidden: forgotten === 0,
    textContent: `${forgotten} older lines are no longer kept.`,
  });
}
