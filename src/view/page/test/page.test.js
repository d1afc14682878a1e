import assert from "node:assert/strict";
import { mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { after, afterEach, test } from "node:test";
import { click, launch, map, open, pickPath, serve, shows, vnet } from "./browser.js";

const markup = `</script><img src=x onerror=alert(1)><b>bold</b> &amp; <!-- $& "é"`;
const folder = mkdtempSync(`${process.env.TMPDIR ?? "/tmp"}/page-`);
const labFile = `${folder}/square.toml`;
const links = ["alice-r1", "r1-r2", "r1-r3", "r3-r2", "r2-bob"].map(
  (link) => `{ between = ${JSON.stringify(link.split("-"))} }`,
);
const steps = ["ping alice bob", `mix send r1 r2 '${markup}'`, "link cut r1 r2"].map(
  (step) => `{ do = ${JSON.stringify(step)} }`,
);
writeFileSync(
  labFile,
  `links = [${links}]
steps = [${steps}, { wait = "2s" }, { do = "why alice bob", match = "r3" }]
defaults.mixnet = true
nodes = { alice.kind = "host", bob.kind = "host", r1.mixnet.address = 1, r2.mixnet.address = 2, r3.mixnet.mixing = 4 }`,
);

const browser = await launch();
let page, server;
after(() => browser.close());
afterEach(async () => {
  const [faults, status] = [page.faults, await server?.stop()];
  await page.close();
  vnet("down");
  assert.deepEqual([faults, status ?? 0], [[], 0]);
  server = undefined;
});

async function openLive() {
  vnet("up", labFile);
  server = await serve();
  page = await open(browser, server.url);
}
const press = (name) => page.getByRole("button", { name, exact: true }).click();
const marked = async (kind) =>
  Object.entries(await map(page))
    .filter(([name, item]) => name.includes("-") && item.classes.includes(kind))
    .map(([name]) => name);

test("a click cuts a link, and the path, the routes, the chart and the timeline follow", async () => {
  await openLive();
  await pickPath(page, "alice", "bob");
  await shows(page, "#why", "alice → r1 → r2 → bob");
  while (!vnet("show", "bfd", "r1").match(/( up [^]*){2}/)) await page.waitForTimeout(100);
  await click(page, "r1-r2");
  await press("Cut");
  await shows(page, "#timeline", "r1 – r2 is cut");
  await click(page, "r1");
  await shows(page, "#why", "alice → r1 → r3 → r2 → bob");
  await shows(page, "#why", "rip from r3");
  await shows(page, "#details .fresh", /10\.100\.5\.0\/24r3rip3changed/);
  await shows(page, "#details", "the link is cut");
  assert.deepEqual(await marked("on-path"), ["alice-r1", "r1-r3", "r3-r2", "r2-bob"]);
  assert.match((await map(page))["r1-r2"].label, /cut/);
  await shows(page, "#chart-caption", /longest outage (\d{3} ms|1(\.\d+)? s)/);

  await click(page, "r1-r2");
  await press("Heal");
  await shows(page, "#why", "alice → r1 → r2 → bob");
  await click(page, "r2-bob");
  await press("Take down");
  await shows(page, "#why", /dropped at .*carrier down/);
});

test("a link takes a delay, refuses nonsense, and gives a capture", async () => {
  await openLive();
  await click(page, "r1-r3");
  await page.fill("[name=delay]", "20");
  await press("Set");
  await shows(page, "#details", "The link is up; 20ms.");
  await page.fill("[name=loss]", "<i>");
  await press("Set");
  await shows(page, "#details .alarm", /--loss: .*<i>/);
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    press("Download a 5 s capture"),
  ]);
  const capture = readFileSync(await download.path());
  assert.equal(download.suggestedFilename(), "r1-r3.pcap");
  assert.ok(capture.length > 1000 && capture.subarray(0, 4).includes(0xa1));
});

test("a stub can be taken down, and a direction has its own delay", async () => {
  const file = `${folder}/stub.toml`;
  writeFileSync(file, `links = [{ between = ["a", "b"], delay.b = "5ms" }, { between = ["b"] }]`);
  vnet("up", file);
  server = await serve();
  page = await open(browser, server.url);
  await click(page, "a-b");
  await shows(page, "#details", "The link is up; from b 5ms.");
  await page.locator("[name=delay]").last().fill("7");
  await page.locator("[name=delay]").last().press("Enter");
  await shows(page, "#details", "The link is up; from b 7ms.");
  await click(page, "b-undefined"); // a stub's other end is no node
  await press("Take down");
  await shows(page, "#timeline", "b – stub is down");
});

test("addresses that are added and removed by hand show, and name their node", async () => {
  const file = `${folder}/bare.toml`;
  writeFileSync(file, `links = [{ between = ["a", "b"], subnet = "none" }]`);
  vnet("up", file);
  server = await serve();
  page = await open(browser, server.url);
  await click(page, "a-b");
  vnet("exec", "a", "ip", "address", "add", "10.9.0.1/24", "dev", "eth0");
  vnet("exec", "b", "ip", "address", "add", "10.9.0.2/24", "dev", "eth0");
  await shows(page, "#details", /10\.9\.0\.0\/24.*10\.9\.0\.1\/24.*10\.9\.0\.2\/24/);
  await press("Cut");
  await shows(page, "#timeline", "a – b is cut");
  vnet("route", "add", "a", "default", "b");
  await click(page, "a");
  await shows(page, "#details", /0\.0\.0\.0\/0bstatic/);
  vnet("exec", "b", "ip", "address", "flush", "dev", "eth0");
  await shows(page, "#details", /0\.0\.0\.0\/010\.9\.0\.2static/);
});

test("the mixnet's tree and pools show, and a message full of markup is text", async () => {
  await openLive();
  vnet("mix", "send", "r1", "r2", markup);
  vnet("mix", "send", "r3", "r2", "held");
  await page.check("#overlay");
  await click(page, "r2");
  await shows(page, ".inbox", markup);
  assert.equal(await page.locator("img, .inbox b").count(), 0);
  const { r1, r3 } = await map(page);
  assert.deepEqual(
    [r1.label, r3.label, await marked("on-tree")],
    ["r1\n★ root", "r3\nholds 1", ["r1-r2", "r1-r3"]],
  );
  vnet("stop", "r1");
  await shows(page, "#timeline", "r3 reaches the root r2 via r2");
});

test("the page says when the lab and the server go, and recovers when the lab returns", async () => {
  await openLive();
  await pickPath(page, "alice", "bob");
  vnet("down");
  await shows(page, "#notice", "The lab square is not running");
  vnet("up", "--generate", "ring:5", "--lab", "square");
  await page.locator("#notice").waitFor({ state: "hidden" });
  await shows(page, "#details", "5 nodes, 5 links");
  await shows(page, "#timeline", /a new lab of this name is running.*square is not running/);
  await pickPath(page, "ns1", "ns3");
  await server.stop();
  await shows(page, "#notice", "has ended");
});

test("the timeline counts the lines that it leaves out, and shows them on request", async () => {
  await openLive();
  await page.locator("#with-routes").uncheck();
  for (let delay = 1; delay <= 45; delay++)
    vnet("link", "set", "r1", "r2", "--delay", `${delay}us`);
  await shows(page, "#timeline", "r1 – r2 has 45us");
  assert.equal(await page.locator("#timeline li.link").count(), 40);
  await press("Show earlier lines (5)");
  assert.equal(await page.locator("#timeline li.link").count(), 45);
  assert.ok(await page.locator("#earlier").isHidden());
});

test("ten tabs of one browser all follow the lab, also once the first has closed", async () => {
  vnet("up", labFile);
  server = await serve();
  const context = await browser.newContext();
  const tabs = [];
  while (tabs.length < 10) tabs.push(await open(context, server.url));
  page = tabs.at(-1);
  for (const tab of tabs.slice(3)) await pickPath(tab, "alice", "bob");
  await shows(page, "#chart-caption", "3 other tabs");
  await click(page, "r1-r2");
  await press("Cut");
  for (const tab of tabs) await shows(tab, "#timeline", "r1 – r2 is cut");
  await tabs.shift().close();
  vnet("link", "heal", "r1", "r2");
  for (const tab of tabs) {
    await shows(tab, "#timeline", "r1 – r2 is up");
    assert.equal(await tab.locator("#timeline li.link").count(), 2);
  }
  for (const tab of tabs.slice(0, -1)) await tab.close();
  await shows(page, "#chart-caption", "Ping every");
});

test("a page whose connection stalls says so, and then lists what it has missed", async () => {
  vnet("up", labFile);
  server = await serve();
  page = await open(browser, server.url);
  server.signal("SIGSTOP");
  vnet("link", "down", "r1", "r3");
  vnet("link", "up", "r1", "r3");
  vnet("stop", "r2");
  await shows(page, "#notice", "does not answer").finally(() => server.signal("SIGCONT"));
  for (const text of ["r1 – r3 is down", "r1 – r3 is up", "r2 is stopped"])
    await shows(page, "#timeline", text);
  assert.ok(await page.locator("#notice").isHidden());
});

test("a report opens from disk, and its slider moves both ways through the messages", async () => {
  vnet("run", labFile, "--sim", "--report", `${folder}/report.html`);
  page = await open(browser, `file://${folder}/report.html`);
  await pickPath(page, "alice", "bob");
  await shows(page, "#why", "alice → r1 → r2 → bob");
  await shows(page, "#chart-caption", /longest outage \d/);
  await page.locator("#slider").press("End");
  await shows(page, "#why", "alice → r1 → r3 → r2 → bob");
  await shows(page, "#timeline", markup);
  await page.locator("#timeline li.link").click();
  await shows(page, "#why", "the link between r1 and r2 is cut");
  await page.locator("#slider").press("Home");
  await shows(page, "#why", "alice is not running");
  await page.locator("#timeline li").first().waitFor({ state: "detached" });
  assert.equal(await page.locator("#timeline li").count(), 0);
  for (
    let left = 100;
    !/→ r\d: RIP response: 10\./.test(await page.textContent("#caption"));
    left--
  ) {
    assert.ok(left > 0);
    await page.click("#forward");
  }
  assert.equal(await page.locator("img").count(), 0);
});

test("nodes with positions lie as on a map, and none covers another", async () => {
  writeFileSync(
    `${folder}/map.toml`,
    `links = [{ between = ["west", "relay"] }, { between = ["relay", "east"] },
  { between = ["east", "twin", "north"] }]
[nodes]
west.position = [0, 170]
east.position = [0, -170]
twin.position = [0, -170]
north.position = [10, 175]`,
  );
  vnet("run", `${folder}/map.toml`, "--sim", "--report", `${folder}/map.html`);
  page = await open(browser, `file://${folder}/map.html`);
  const { west, relay, east, twin, north } = await map(page);
  assert.ok(west.x < north.x && north.x < relay.x && relay.x < east.x);
  assert.ok(north.y < Math.min(west.y, relay.y, east.y));
  assert.ok(Math.hypot(east.x - twin.x, east.y - twin.y) > (east.x - west.x) / 10);
});
