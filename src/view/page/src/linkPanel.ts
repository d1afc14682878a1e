import { button, element, row, table } from "./dom";
import { impairmentOf } from "./events";
import type { Network } from "./network";
import type { Commands, Panel } from "./panel";
import type { Source } from "./source";
import type { Traffic } from "./traffic";

const settings = [
  ["delay", "Delay", "ms"],
  ["loss", "Loss", "%"],
] as const;

function settingsForm(
  commands: Commands,
  naming: string[],
  valueOf: (key: "delay" | "loss") => string,
): HTMLElement {
  const inputs = settings.map(([key]) =>
    Object.assign(element("input", ""), { type: "text", name: key, defaultValue: valueOf(key) }),
  );
  const form = element(
    "form",
    "row",
    ...settings.map(([, label], index) => element("label", "", label, inputs[index] ?? "")),
    element("button", "", "Set"),
  );
  form.onsubmit = (event) => {
    event.preventDefault();
    const options = settings.map(([key, , unit], index) => {
      const value = (inputs[index]?.value ?? "").replaceAll(" ", "") || "0";
      return `--${key}=${value}${isNaN(Number(value)) ? "" : unit}`;
    });
    void commands.run(["link", "set", ...naming, ...options]);
  };
  return form;
}

async function download(response: Promise<Response>, name: string): Promise<void> {
  const file = await (await response).blob();
  if (file.size < 24 || (await file.slice(0, 1).text()) === "{")
    throw new Error("The capture failed.");
  const link = Object.assign(element("a", ""), { href: URL.createObjectURL(file), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

export function linkPanel(
  network: Network,
  source: Source,
  commands: Commands,
  traffic: Traffic,
  index: number,
): Panel {
  const { subnet = "", ends = [] } = network.lab.links[index] ?? {};
  const names = network.endsOf(index);
  // A device names one link for certain, unless a node has the same name.
  const namingAt = (name: string) => {
    const device = ends.find((end) => end.node === name)?.device ?? "";
    const isTaken = network.lab.nodes.some(
      (node) => node.name.toLowerCase() === device.toLowerCase(),
    );
    const others = isTaken ? names.filter((other) => other !== name).slice(0, 1) : [device];
    return [name, ...others, "--subnet", subnet];
  };
  const naming = namingAt(names[0] ?? "");
  let isCapturing = false;
  const capture = () =>
    commands.attempt(async () => {
      if (!source.command || isCapturing) return;
      isCapturing = true;
      await download(
        source.command(["capture", ...naming]),
        `${names.slice(0, 2).join("-")}.pcap`,
      ).finally(() => (isCapturing = false));
    });

  return () => {
    const state = network.link(index);
    if (!state) return [];
    const rate = (name: string) => (source.command ? String(traffic.rateFrom(name, index)) : "");
    const parts = [
      element("h2", "", network.linkTitle(index), element("small", "", state.subnet)),
      element(
        "p",
        state.state === "up" ? "" : "alarm",
        `The link is ${[state.state, impairmentOf(state)].filter(Boolean).join("; ")}.`,
      ),
      table(
        ["Node", "Device", "Address", source.command ? "Frames/s" : ""],
        ends.map((end) =>
          row([
            end.node,
            end.device,
            network.addressesOn(end.node, end.device).join(", ") || "-",
            rate(end.node),
          ]),
        ),
      ),
    ];
    if (!source.command) return parts;
    // On a LAN a fault is one node's.
    for (const name of names.length > 2 ? names : names.slice(0, 1)) {
      const toggle = (has: boolean, labels: [string, string], verbs: [string, string]) =>
        commands.button(labels[has ? 1 : 0], ["link", verbs[has ? 1 : 0], ...namingAt(name)]);
      const buttons = [
        toggle(state.down.includes(name), ["Take down", "Bring up"], ["down", "up"]),
        toggle(state.cut.includes(name), ["Cut", "Heal"], ["cut", "heal"]),
      ];
      parts.push(element("div", "row", ...buttons, names.length > 2 ? `at ${name}` : ""));
    }
    return [
      ...parts,
      element("p", "faint", "Down takes the carrier away. A cut loses every frame in silence."),
      settingsForm(commands, naming, (key) => state[key]),
      ...state.one_way.flatMap((own) => [
        element("p", "faint", `Only from ${own.from}:`),
        settingsForm(commands, [...namingAt(own.from), "--one-way"], (key) => own[key]),
      ]),
      element("div", "row", button(isCapturing ? "Capturing…" : "Download a 5 s capture", capture)),
      commands.message(),
    ];
  };
}
