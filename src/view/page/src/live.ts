import { byId } from "./dom";
import { EventLog } from "./eventLog";
import { eventsOf } from "./events";
import { Feed, type Message } from "./feed";
import type { WhyResult } from "./messages";
import { Network } from "./network";
import { merge } from "./patch";
import { runPing } from "./ping";
import { post, resultOf } from "./server";
import type { Source } from "./source";
import { drawTimeline } from "./timeline";
import { View } from "./view";

function setNotice(text: string): void {
  if (byId("notice").textContent === text && byId("mode").textContent) return;
  Object.assign(byId("notice"), { textContent: text, hidden: !text });
  document.body.classList.toggle("stale", text !== "");
  byId("mode").textContent = text ? "not connected" : "live";
}

export function showLiveLab(): void {
  const log = new EventLog();
  const source: Source = {
    now: () => Date.now(),
    clock: (ms) =>
      `${new Date(ms).toTimeString().slice(0, 8)}.${String(Math.floor(ms % 1000)).padStart(3, "0")}`,
    events: () => log.events,
    forgotten: () => log.forgotten,
    isFresh: (event) => Date.now() - event.ms < 8000,
    why: async (from, to) => {
      const { there, back } = await resultOf<WhyResult>(post(["why", from, to]));
      return [there, back];
    },
    measure: runPing,
    command: post,
  };

  let view: View | undefined;
  let run: number | undefined;
  let labNotice = "";
  const noteGap = (ms: number, text: string) => log.add({ ms, kind: "gap", text });
  const noteLab = (text: string) => {
    log.add({ ms: Date.now(), kind: "lab", text });
    drawTimeline(source);
  };
  const take = (message: Message) => {
    if ("gone" in message) {
      if (!labNotice && view) noteLab(`${message.gone} is not running`);
      labNotice = `The lab ${message.gone} is not running. This page will show it again when it is back.`;
      setNotice(labNotice);
    } else if ("lab" in message) {
      setNotice((labNotice = ""));
      if (message.run === run)
        noteGap(Date.now(), "this page fell behind, and changes are missing here");
      else if (view) noteLab("a new lab of this name is running");
      run = message.run;
      view = new View(new Network(message.lab, message.state), source, view?.close());
    } else if (view) {
      const undo = merge(view.network.state, message.patch);
      if (Object.values(message.patch.nodes ?? {}).some((node) => "addresses" in node))
        view.network.indexAddresses();
      if (message.gap) noteGap(message.ms, `changes of ${message.gap} may be missing here`);
      for (const event of eventsOf(view.network, undo, message.ms)) log.add(event);
      view.refresh(message.patch);
    }
  };
  const lost =
    "`vnet view` has ended, or does not answer. If you start it again, open the new address.";
  new Feed(take, (isConnected) => setNotice(isConnected ? labNotice : lost)).start();
}
