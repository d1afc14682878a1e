// The layout of a lab whose nodes have positions. Each stays as near to its place as it can without
// covering another.

import { type Edge, type Point, seeded } from "./layout";
import type { MapPoint } from "./messages";

const gap = 0.9;

/** Starts each node without a place at a neighbour, and parts without any in a row below the map. */
function startingPoints(places: (MapPoint | undefined)[], neighbours: number[][]): Point[] {
  const points = new Map<number, Point>();
  const spread = (seeds: [number, Point][]) => {
    const reached = new Map(seeds);
    for (const [node, point] of reached) {
      points.set(node, { ...point });
      for (const next of neighbours[node] ?? []) if (!reached.has(next)) reached.set(next, point);
    }
  };
  spread(
    places.flatMap((place, node): [number, Point][] =>
      place ? [[node, { x: place[0], y: place[1] }]] : [],
    ),
  );
  const below = Math.max(...places.map((place) => place?.[1] ?? 0)) + 3 * gap;
  let x = 0;
  places.forEach((_, node) => {
    if (!points.has(node)) spread([[node, { x: (x += 3 * gap), y: below }]]);
  });
  return places.map((_, node) => points.get(node) as Point);
}

function pushApart(points: Point[], random: () => number): void {
  const byX = [...points].sort((a, b) => a.x - b.x);
  byX.forEach((a, index) => {
    for (let next = index + 1; next < byX.length; next++) {
      const b = byX[next] as Point;
      if (b.x - a.x > gap) break;
      const [dx, dy] = [a.x - b.x + (random() - 0.5) / 20, a.y - b.y + (random() - 0.5) / 20];
      const push = Math.max(gap / Math.hypot(dx, dy) - 1, 0) / 2;
      [a.x, a.y, b.x, b.y] = [a.x + push * dx, a.y + push * dy, b.x - push * dx, b.y - push * dy];
    }
  });
}

/** A node or a LAN without a place goes between its neighbours. */
export function layOutByPlaces(places: (MapPoint | undefined)[], edges: Edge[]): Point[] {
  const neighbours = places.map((): number[] => []);
  for (const [a, b] of edges) {
    neighbours[a]?.push(b);
    neighbours[b]?.push(a);
  }
  const points = startingPoints(places, neighbours);
  const mean = (nodes: number[], axis: "x" | "y") =>
    nodes.reduce((sum, node) => sum + (points[node] as Point)[axis], 0) / nodes.length;
  const random = seeded(0);
  const rounds = 120;
  for (let round = 0; round < rounds; round++) {
    // The pull fades, so that the last rounds only make room.
    const pull = Math.max(0.5 - (0.6 * round) / rounds, 0);
    points.forEach((point, node) => {
      const near = neighbours[node]?.length ? neighbours[node] : [node];
      const [x, y] = places[node] ?? [mean(near, "x"), mean(near, "y")];
      point.x += pull * (x - point.x);
      point.y += pull * (y - point.y);
    });
    pushApart(points, random);
  }
  return points;
}
