import type { LabEvent } from "./events";
import type { Walk } from "./model";

/** What the chart shows. Times are those of the source. */
export interface Series {
  caption: string;
  unit: string;
  from: number;
  to: number;
  cursor?: number;
  points: [ms: number, value: number][];
  outages: [from: number, to: number][];
}

/** Where the page's facts come from: a running lab, or a recording. */
export interface Source {
  now(): number;
  clock(ms: number): string;
  /** Up to now, oldest first. */
  events(): LabEvent[];
  /** How many events are too old to be kept. */
  forgotten?(): number;
  isFresh(event: LabEvent): boolean;
  /** The way there and, if there is one, back. */
  why(from: string, to: string): Promise<[Walk, Walk | null]>;
  /** Starts measuring between two nodes, until the signal. */
  measure(from: string, to: string, signal: AbortSignal): () => Series;
  /** Only a running lab takes commands, or can be wound to another time. */
  command?(words: string[]): Promise<Response>;
  seek?(event: LabEvent): void;
}
