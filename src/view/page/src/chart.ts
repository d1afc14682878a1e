import { byId, colour, duration, penFor, rem } from "./dom";
import type { Series } from "./source";

function roundUp(value: number): number {
  const scale = 10 ** Math.floor(Math.log10(value));
  return Number((scale * ([1, 2, 5].find((step) => step * scale >= value) ?? 10)).toPrecision(1));
}

/** A line of values, with each outage as a striped band that says how long it was. */
export function drawChart(series: Series): void {
  const canvas = byId<HTMLCanvasElement>("chart");
  const pen = penFor(canvas);
  const size = 0.9 * rem();
  const [left, right, top, bottom] = [
    4 * size,
    canvas.clientWidth - 2,
    1.5 * size,
    canvas.clientHeight - 1.4 * size,
  ];
  // One slow ping must not flatten the rest.
  const values = series.points.map(([, value]) => value).sort((a, b) => a - b);
  const most = roundUp(1.2 * (values[Math.floor(values.length * 0.98)] || 1));
  const x = (ms: number) =>
    left + (Math.max(ms - series.from, 0) / (series.to - series.from || 1)) * (right - left);
  const y = (value: number) => bottom - Math.min(value / most, 1) * (bottom - top);
  const stroke = (name: string, width: number, trace: () => void) => {
    pen.beginPath();
    trace();
    Object.assign(pen, { strokeStyle: colour(name), lineWidth: width });
    pen.stroke();
  };
  const write = (
    text: string,
    atX: number,
    atY: number,
    textAlign: CanvasTextAlign,
    name = "faint",
  ) => {
    Object.assign(pen, {
      textAlign,
      fillStyle: colour(name),
      font: `${name === "alarm" ? "bold " : ""}${size}px system-ui, sans-serif`,
      textBaseline: "middle",
    });
    pen.fillText(text, atX, atY);
  };

  stroke("rule", 1, () => pen.rect(left, top, right - left, bottom - top));
  write(`${most} ${series.unit}`, left - size / 3, top, "right");
  write("0", left - size / 3, bottom, "right");
  write(
    `${duration(Math.round(series.to - series.from))} across`,
    right,
    bottom + 0.8 * size,
    "right",
  );
  const outages = series.outages.filter(([, to]) => to >= series.from);
  stroke("accent", 1.5, () => {
    series.points.forEach(([ms, value], index) => {
      const before = series.points[index - 1]?.[0] ?? ms;
      const isBroken = index === 0 || outages.some(([from, to]) => from >= before && to <= ms);
      pen[isBroken ? "moveTo" : "lineTo"](x(ms), y(value));
    });
  });
  let freeFrom = Infinity;
  for (const [from, to] of outages.toReversed()) {
    const [start, width] = [x(from), Math.max(x(to) - x(from), 2)];
    stroke("alarm", 1, () => {
      pen.rect(start, top, width, bottom - top);
      for (let at = top; at < bottom; at += size / 2) pen.rect(start, at, width, 0);
    });
    const centre = Math.min(Math.max(start + width / 2, left + 2 * size), right - 2 * size);
    if (centre + 2 * size > freeFrom) continue;
    write(duration(to - from), centre, top - 0.7 * size, "center", "alarm");
    freeFrom = centre - 2 * size;
  }
  const { cursor } = series;
  if (cursor !== undefined)
    stroke("ink", 2, () => pen.rect(x(cursor), top, 0, bottom - top + size / 3));

  const longest = Math.max(0, ...outages.map(([from, to]) => to - from));
  const verdict = outages.length > 0 ? `longest outage ${duration(longest)}` : "no outage";
  const isEmpty = outages.length === 0 && series.points.length === 0;
  byId("chart-caption").textContent = isEmpty ? series.caption : `${series.caption}: ${verdict}`;
}
