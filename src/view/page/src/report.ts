import { byId } from "./dom";
import type { Recording } from "./messages";
import { Replay } from "./replay";
import type { Source } from "./source";
import { View } from "./view";

/** The view of a recorded simulation, with the controls to move through it. */
export function showRecording(recording: Recording): void {
  const replay = new Replay(recording);
  const { network } = replay;
  const slider = byId<HTMLInputElement>("slider");
  const last = recording.moments.length;
  const source: Source = {
    now: () => replay.ms,
    clock: (ms) => `${(ms / 1000).toFixed(ms < 100_000 ? 5 : 3)} s`,
    events: () => replay.events(),
    isFresh: (event) => replay.position - replay.positionOf(event) < 20,
    why: (from, to) => Promise.resolve(replay.why(from, to)),
    measure: (from, to) => {
      const series = replay.reachability(from, to);
      return () => ({ ...series, cursor: replay.ms });
    },
    seek: (event) => seek(replay.positionOf(event)),
  };
  byId("player").hidden = false;
  byId("mode").textContent =
    `simulated with seed ${recording.seed}${recording.cut_short ? "; the recording ends early" : ""}`;
  slider.max = String(last);
  const view = new View(network, source);

  function seek(position: number): void {
    replay.seek(position);
    const message = recording.moments[replay.position - 1]?.message;
    slider.value = String(replay.position);
    byId("clock").textContent = `${source.clock(replay.ms)}, ${replay.position} of ${last}`;
    const event = replay.events().findLast((one) => replay.positionOf(one) === replay.position);
    byId("caption").textContent = message
      ? `${network.nameOf(message.from)} → ${network.nameOf(message.to)}: ${message.text}`
      : (event?.text ?? "");
    view.traffic.show(message);
    view.refresh();
  }

  let playing: number | undefined;
  function togglePlay(): void {
    clearInterval(playing);
    if (playing === undefined && replay.position === last) seek(0);
    const advance = () => {
      if (replay.position < last) seek(replay.position + 1);
      else togglePlay();
    };
    playing = playing === undefined ? setInterval(advance, 450) : undefined;
    byId("play").textContent = playing === undefined ? "Play" : "Pause";
  }
  slider.oninput = () => seek(slider.valueAsNumber);
  byId("back").onclick = () => seek(replay.position - 1);
  byId("forward").onclick = () => seek(replay.position + 1);
  byId("play").onclick = togglePlay;
  document.onkeydown = ({ key, target }) => {
    if (target instanceof HTMLInputElement || target instanceof HTMLSelectElement) return;
    if (key === "ArrowLeft" || key === "ArrowRight")
      seek(replay.position + (key === "ArrowLeft" ? -1 : 1));
  };
  // It opens where the network has converged and the steps begin.
  const firstStep = recording.moments.findIndex(
    ({ ms }) => ms >= (recording.steps[0]?.ms ?? Infinity),
  );
  seek(firstStep < 0 ? last : firstStep);
}
