// What the page's tests and its benchmark share. They run in the private network of scripts/sandbox.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { chromium } from "playwright-core";

if (process.env.VNET_PRIVATE_NETWORK !== "1")
  throw new Error("start this through tests/live/run or scripts/bench");

export const vnet = (...words) => execFileSync(process.env.VNET, words, { encoding: "utf8" });

export const launch = () =>
  chromium.launch({
    executablePath: "/usr/bin/chromium",
    args: ["--no-sandbox", "--disable-background-networking"],
  });

/** Starts `vnet view`. `stop` resolves to its exit status. */
export async function serve() {
  const server = spawn(process.env.VNET, ["view", "--json"], {
    stdio: ["ignore", "pipe", "inherit"],
  });
  const ended = once(server, "exit");
  const [line] = await once(createInterface(server.stdout), "line");
  return {
    url: JSON.parse(line).url,
    signal: (name) => server.kill(name),
    stop: async () => (server.kill("SIGINT"), (await ended)[0]),
  };
}

/** `page.faults` gathers script errors, dialogs and requests to anywhere else. */
export async function open(browser, url, options = {}) {
  const page = await browser.newPage({ viewport: { width: 1366, height: 768 }, ...options });
  page.setDefaultTimeout(15_000);
  page.faults = [];
  page.on("pageerror", (error) => page.faults.push(error.message));
  page.on("dialog", (dialog) => (page.faults.push("a dialog"), dialog.dismiss()));
  page.on(
    "request",
    (request) => request.url().startsWith(url.split("?")[0]) || page.faults.push(request.url()),
  );
  await page.goto(url);
  await page.locator("#details h2").waitFor();
  return page;
}

/** What the map shows: each element's label, classes and place on the page, by its nodes' names. */
export const map = (page) =>
  page.evaluate(() => {
    const container = document.getElementById("map");
    const { left, top } = container.getBoundingClientRect();
    const entries = container._cyreg.cy.elements().map((item) => {
      const { x, y } = item.isNode() ? item.renderedPosition() : item.renderedMidpoint();
      const name = item.isNode()
        ? item.data("node")
        : `${item.source().data("node")}-${item.target().data("node")}`;
      return [
        name,
        { label: item.data("label"), classes: item.classes(), x: x + left, y: y + top },
      ];
    });
    return Object.fromEntries(entries);
  });

/** With the mouse, on a node like "r1" or a link like "r1-r2". */
export async function click(page, name) {
  await page.evaluate(
    () => new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(resolve))),
  );
  const { x, y } = (await map(page))[name];
  await page.mouse.click(x, y);
}

export const shows = (page, selector, hasText) =>
  page.locator(selector, { hasText }).first().waitFor();

export async function pickPath(page, from, to) {
  await page.selectOption("#from", from);
  await page.selectOption("#to", to);
  await shows(page, "#why", "There");
}
