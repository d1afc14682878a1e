// The requests that the page makes of `vnet view`.

const address = (path: string): string => `${path}${location.search}`;

export function post(words: string[], signal?: AbortSignal): Promise<Response> {
  return fetch(address("/command"), { method: "POST", body: JSON.stringify(words), signal });
}

/** Without `after` it begins with a snapshot. With `isOnce` it ends with what is there now. */
export function fetchEvents(
  after: number | undefined,
  isOnce: boolean,
  signal: AbortSignal,
): Promise<Response> {
  return fetch(`${address("/events")}&after=${after ?? ""}${isOnce ? "&once=1" : ""}`, {
    signal,
    cache: "no-store",
  });
}

/** Throws what the command complained of. */
export async function resultOf<Result>(response: Promise<Response>): Promise<Result> {
  const result = (await (await response).json()) as Result & { error?: string };
  if (result.error !== undefined) throw new Error(result.error);
  return result;
}

/** For each piece that arrives, the lines that it completes, without empty ones. */
export async function readBatches(
  response: Response,
  take: (lines: string[]) => void,
): Promise<void> {
  if (!response.ok || !response.body) throw new Error(await response.text());
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  for (let rest = "", chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const lines = chunk.value.split("\n");
    lines[0] = rest + lines[0];
    rest = lines.pop() ?? "";
    take(lines.filter(Boolean));
  }
}

/** Each line of JSON, as it comes. */
export const readLines = <Line>(response: Response, take: (line: Line) => void): Promise<void> =>
  readBatches(response, (lines) => lines.forEach((line) => take(JSON.parse(line) as Line)));

export const pause = (ms: number): Promise<void> =>
  new Promise((resolve) => setTimeout(resolve, ms));
