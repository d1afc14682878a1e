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

/** The latest first. A storm of route changes does not push its cause off the list. */
export function drawTimeline(source: Source): void {
  const room = {
    route: byId<HTMLInputElement>("with-routes").checked ? 60 : 0,
    election: 40,
    link: 40,
    node: 40,
    step: 40,
    gap: 10,
  };
  const shown = source
    .events()
    .toReversed()
    .filter((event) => room[event.kind]-- > 0)
    .map((event) => itemFor(source, event));
  arrange(byId("timeline"), shown);
}
