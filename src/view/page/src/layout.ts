// Stress layout by stochastic gradient descent (Zheng, Pawar and Goodman, 2018). Unlike Cytoscape's
// force layouts it draws rings round and grids square, and the same way every time.

export interface Point {
  x: number;
  y: number;
}
export type Edge = [number, number];
type Pair = [a: Point, b: Point, hops: number];

export function seeded(seed: number): () => number {
  let state = seed * 7919 + 1;
  return () => (state = (state * 48271) % 2147483647) / 2147483647;
}

function pairsOf(points: Point[], edges: Edge[]): Pair[] {
  const neighbours = points.map((): number[] => []);
  for (const [a, b] of edges) {
    neighbours[a]?.push(b);
    neighbours[b]?.push(a);
  }
  const apart = 1.5 + Math.sqrt(points.length) / 2;
  return points.flatMap((point, from) => {
    const hops = new Map([[from, 0]]);
    for (const [at, count] of hops) {
      for (const next of neighbours[at] ?? []) if (!hops.has(next)) hops.set(next, count + 1);
    }
    return points.slice(0, from).map((other, to): Pair => [point, other, hops.get(to) ?? apart]);
  });
}

/** Returns the stress that is left. */
function relax(pairs: Pair[], random: () => number): number {
  const rounds = 40;
  const longest = pairs.reduce((most, pair) => Math.max(most, pair[2]), 1);
  let stress = 0;
  for (let round = 0; round < rounds; round++) {
    const step = longest ** 2 * (0.01 / longest ** 2) ** (round / (rounds - 1));
    stress = 0;
    for (let index = 0; index < pairs.length; index++) {
      const pick = index + Math.floor(random() * (pairs.length - index));
      const pair = pairs[pick] as Pair;
      pairs[pick] = pairs[index] as Pair;
      const [a, b, hops] = (pairs[index] = pair);
      const [dx, dy] = [a.x - b.x, a.y - b.y];
      const length = Math.sqrt(dx * dx + dy * dy) || 1e-6;
      const pull = (Math.min(step / hops ** 2, 1) * (length - hops)) / length / 2;
      stress += (length / hops - 1) ** 2;
      a.x -= pull * dx;
      a.y -= pull * dy;
      b.x += pull * dx;
      b.y += pull * dy;
    }
  }
  return stress;
}

const span = (values: number[]): number => Math.max(...values) - Math.min(...values);

/** Turns the layout so that it lies flat with its links square, and the first node at the top left. */
function orient(points: Point[], edges: Edge[]): Point[] {
  const turned = (angle: number) =>
    points.map(({ x, y }) => ({
      x: x * Math.cos(angle) - y * Math.sin(angle),
      y: x * Math.sin(angle) + y * Math.cos(angle),
    }));
  const merit = (layout: Point[]) => {
    const squareness = edges.map(([a, b]) => {
      const [p, q] = [layout[a], layout[b]] as [Point, Point];
      return Math.cos(4 * Math.atan2(p.y - q.y, p.x - q.x)) / edges.length;
    });
    const flatness = Math.log(
      (span(layout.map((p) => p.x)) + 1) / (span(layout.map((p) => p.y)) + 1),
    );
    const [first, second = first] = layout as [Point, Point?];
    const readsAcross = Math.abs(Math.cos(Math.atan2(second.y - first.y, second.x - first.x))) / 10;
    return squareness.reduce((sum, part) => sum + part, flatness + readsAcross);
  };
  const best = Array.from({ length: 360 }, (_, half) => turned((half * Math.PI) / 360))
    .map((layout) => ({ layout, merit: merit(layout) }))
    .reduce((a, b) => (b.merit > a.merit ? b : a)).layout;
  const [xs, ys] = [best.map((p) => p.x), best.map((p) => p.y)];
  const side = (values: number[]) =>
    (values[0] ?? 0) > Math.min(...values) + span(values) / 2 ? -1 : 1;
  const [across, down] = [side(xs), side(ys)];
  return best.map(({ x, y }) => ({ x: x * across, y: y * down }));
}

/** Pushes apart the nodes that would cover each other. A long ring becomes a zigzag, which has room for its names. */
function separate(points: Point[]): Point[] {
  const gap = Math.min(Math.max(0.85, span(points.map((p) => p.y)) / 20), 1.7);
  const random = seeded(0);
  for (let round = 0; round < (points.length > 200 ? 10 : 150); round++) {
    points.forEach((a, index) => {
      for (const b of points.slice(0, index)) {
        const [dx, dy] = [a.x - b.x + (random() - 0.5) / 20, a.y - b.y + (random() - 0.5) / 20];
        const push = Math.max(gap / Math.hypot(dx, dy) - 1, 0) / 2;
        [a.x, a.y, b.x, b.y] = [a.x + push * dx, a.y + push * dy, b.x - push * dx, b.y - push * dy];
      }
    });
  }
  return points;
}

/** A link is about 1 long. */
export function layOut(count: number, edges: Edge[]): Point[] {
  const tries = Array.from({ length: count > 200 ? 1 : 5 }, (_, seed) => {
    const random = seeded(seed);
    const points = Array.from({ length: count }, () => ({ x: random(), y: random() }));
    return { points, stress: relax(pairsOf(points, edges), random) };
  });
  return separate(orient(tries.reduce((a, b) => (b.stress < a.stress ? b : a)).points, edges));
}
