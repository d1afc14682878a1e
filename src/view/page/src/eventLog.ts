import type { LabEvent } from "./events";

/** The latest events of a live lab, oldest first. */
export class EventLog {
  events: LabEvent[] = [];
  /** How many have been dropped to make room. */
  forgotten = 0;

  /** Nodes send their changes in batches, so one may be older than the last. */
  add(event: LabEvent): void {
    this.events.splice(this.events.findLastIndex(({ ms }) => ms <= event.ms) + 1, 0, event);
    if (this.events.length < 8000) return;
    // A storm of one kind does not push out the others.
    const room = { route: 4000, election: 500, link: 500, node: 500, step: 0, lab: 200, gap: 200 };
    const before = this.events.length;
    this.events = this.events
      .toReversed()
      .filter(({ kind }) => room[kind]-- > 0)
      .reverse();
    this.forgotten += before - this.events.length;
  }
}
