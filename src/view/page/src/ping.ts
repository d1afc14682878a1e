import type { Probe } from "./messages";
import { pause, post, readLines } from "./server";
import type { Series } from "./source";

const interval = 10;
const shown = 30_000;
/** In all tabs together. Each takes one of the six connections that a browser opens to a server. */
const maxPings = 3;

/** Pings until the signal. An outage lasts from one answered ping to the next, with only lost ones between. */
export function runPing(from: string, to: string, signal: AbortSignal): () => Series {
  const points: Series["points"] = [];
  let began = performance.now();
  let latest = began;

  const run = async () => {
    let start: number | undefined;
    const words = ["ping", from, to, "--each", "-c", "100000", "-i", `${interval}ms`, "-W", "5s"];
    await readLines<Probe>(await post(words, signal), (probe) => {
      start ??=
        performance.now() -
        probe.sent_ms -
        (probe.rtt_ms ?? (probe.status === "timeout" ? 5000 : 0));
      const ms = start + probe.sent_ms;
      const answered = probe.status === "reply";
      points.splice(points.findLastIndex(([sent]) => sent <= ms) + 1, 0, [
        ms,
        answered ? (probe.rtt_ms ?? 0) : NaN,
      ]);
      if (answered) latest = performance.now();
    });
  };
  let isWaiting = false;
  const runWithLock = async (lock: Lock | null) => {
    if (!lock) return;
    isWaiting = false;
    began = latest = performance.now();
    // The node may be stopped, and come back.
    while (!signal.aborted) await run().catch(() => pause(500));
  };
  void (async () => {
    for (; !signal.aborted; await pause(500)) {
      for (let slot = 0; slot < maxPings && !signal.aborted; slot++)
        await navigator.locks.request(`ping ${slot}`, { ifAvailable: true }, runWithLock);
      isWaiting = true;
    }
  })();

  return () => {
    const now = performance.now();
    if (isWaiting) {
      const caption = `No ping, since ${maxPings} other tabs have one`;
      return { caption, unit: "ms", from: now, to: now + shown / 3, points: [], outages: [] };
    }
    const lastOld = points.findLastIndex(([ms, rtt]) => ms < now - shown && !isNaN(rtt));
    points.splice(0, Math.max(lastOld, 0));
    if (points.length > (2 * shown) / interval) points.splice(1, points.length - shown / interval);
    const outages: Series["outages"] = [];
    let [answered, hasLost] = [began, false];
    for (const [ms, rtt] of points) {
      if (isNaN(rtt)) hasLost = true;
      else {
        // A ping that was lost in silence is reported only when it times out.
        if (hasLost || (answered > began && ms - answered > 10 * interval))
          outages.push([answered, ms]);
        [answered, hasLost] = [ms, false];
      }
    }
    if (hasLost || now - latest > 300) outages.push([answered, now]);
    const start = Math.max(now - shown, began);
    return {
      caption: `Ping every ${interval} ms`,
      unit: "ms",
      from: start,
      to: Math.max(now, start + shown / 3),
      points: points.filter(([, rtt]) => !isNaN(rtt)),
      outages,
    };
  };
}
