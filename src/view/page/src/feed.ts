// Gets every message of `vnet view`, once and in order. A browser opens only six connections to a
// server, so one tab holds the stream and passes it on to the others. Whenever a tab finds that it
// lacks a message, it asks the server to go on after the last one that it has.

import type { LabGone, Snapshot, Update } from "./messages";
import { fetchEvents, pause, readBatches } from "./server";

export type Message = LabGone | Snapshot | Update;

/** The server writes at least a line a second. */
const stallTimeout = 5000;
/** For the tab that holds the stream, which may be frozen. */
const relayTimeout = 2500;

export class Feed {
  private position: number | undefined;
  private lastHeard = -Infinity;
  private isLeader = false;
  private isCatchingUp = false;
  /** What is passed on while this tab catches up. */
  private waiting: string[][] = [];
  private readonly name = `events ${location.search}`;
  private readonly channel = new BroadcastChannel(this.name);

  constructor(
    private readonly take: (message: Message) => void,
    private readonly setConnected: (isConnected: boolean) => void,
  ) {}

  start(): void {
    this.channel.onmessage = ({ data }: MessageEvent<string[]>) => this.takeRelayed(data);
    void navigator.locks.request(this.name, { ifAvailable: true }, async (lock) => {
      if (lock) return this.lead();
      void this.catchUp();
      await navigator.locks.request(this.name, () => this.lead());
    });
    setInterval(() => {
      if (this.position === undefined || performance.now() - this.lastHeard > relayTimeout)
        void this.catchUp();
    }, 500);
  }

  private async lead(): Promise<never> {
    this.isLeader = true;
    for (; ; await pause(500)) await this.read(false);
  }

  private takeRelayed(lines: string[]): void {
    if (this.isLeader) return;
    if (this.isCatchingUp) return void this.waiting.push(lines);
    if (!this.takeLines(lines)) void this.catchUp();
  }

  private async catchUp(): Promise<void> {
    if (this.isLeader || this.isCatchingUp) return;
    this.isCatchingUp = true;
    await this.read(true);
    this.isCatchingUp = false;
    for (const lines of this.waiting.splice(0)) this.takeRelayed(lines);
  }

  private async read(isOnce: boolean): Promise<void> {
    const stall = new AbortController();
    let timer = setTimeout(() => stall.abort(), stallTimeout);
    try {
      const response = await fetchEvents(this.position, isOnce, stall.signal);
      await readBatches(response, (lines) => {
        if (!isOnce) this.channel.postMessage(lines);
        this.takeLines(lines);
        clearTimeout(timer);
        timer = setTimeout(() => stall.abort(), stallTimeout);
      });
      this.takeLines([]);
    } catch (error) {
      console.info(error);
      this.setConnected(false);
    }
    clearTimeout(timer);
  }

  /** False if an update before these is missing. */
  private takeLines(lines: string[]): boolean {
    this.lastHeard = performance.now();
    this.setConnected(true);
    for (const line of lines) {
      const message = JSON.parse(line) as Message;
      if (this.position !== undefined && message.id <= this.position) continue;
      if ("patch" in message && message.id - 1 !== this.position) return false;
      this.position = message.id;
      this.take(message);
    }
    return true;
  }
}
