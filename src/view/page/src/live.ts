import { byId } from "./dom";
import { eventsOf, type LabEvent } from "./events";
import type { LabGone, Snapshot, Update, WhyResult } from "./messages";
import { Network } from "./network";
import { merge } from "./patch";
import { runPing } from "./ping";
import { follow, pause, post, readLines, resultOf } from "./server";
import type { Source } from "./source";
import { View } from "./view";

function setNotice(text: string): void {
  Object.assign(byId("notice"), { textContent: text, hidden: !text });
  document.body.classList.toggle("stale", text !== "");
  byId("mode").textContent = text ? "not connected" : "live";
}

export async function showLiveLab(): Promise<never> {
  const events: LabEvent[] = [];
  const source: Source = {
    now: () => Date.now(),
    clock: (ms) =>
      `${new Date(ms).toTimeString().slice(0, 8)}.${String(Math.floor(ms % 1000)).padStart(3, "0")}`,
    events: () => events,
    isFresh: (event) => Date.now() - event.ms < 8000,
    why: async (from, to) => {
      const { there, back } = await resultOf<WhyResult>(post(["why", from, to]));
      return [there, back];
    },
    measure: runPing,
    command: post,
  };

  let view: View | undefined;
  const take = (message: LabGone | Snapshot | Update) => {
    if ("gone" in message)
      return setNotice(
        `The lab ${message.gone} is not running. This page will show it again when it is back.`,
      );
    if ("lab" in message) {
      setNotice("");
      view = new View(new Network(message.lab, message.state), source, view?.close());
    } else if (view) {
      const undo = merge(view.network.state, message.patch);
      if (Object.values(message.patch.nodes ?? {}).some((node) => "addresses" in node))
        view.network.indexAddresses();
      events.push(...eventsOf(view.network, undo, message.ms));
      events.splice(0, events.length - 2000);
      if (message.patch.sent) view.traffic.count(message.ms);
      view.refresh(message.patch);
    }
  };
  for (; ; await pause(1000)) {
    try {
      await readLines(await follow(), take);
    } catch (error) {
      console.info(error);
    }
    setNotice("`vnet view` has ended. Start it again, and open the new address.");
  }
}
