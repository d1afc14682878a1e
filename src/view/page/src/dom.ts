type Child = Node | string;

/** Strings become text nodes, and never markup. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className: string,
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

export function byId<Kind extends HTMLElement = HTMLElement>(id: string): Kind {
  return document.getElementById(id) as Kind;
}

export function button(label: string, action: () => unknown): HTMLButtonElement {
  const made = element("button", "", label);
  made.onclick = () => void action();
  return made;
}

export function row(cells: string[], className = ""): HTMLElement {
  return element("tr", className, ...cells.map((cell) => element("td", "", cell)));
}

export function table(headings: string[], rows: HTMLElement[], className = ""): HTMLElement {
  if (rows.length === 0) return element("p", "faint", "None.");
  return element(
    "table",
    className,
    element("tr", "", ...headings.map((heading) => element("th", "", heading))),
    ...rows,
  );
}

/** Leaves alone each child that is as it should be, so that a click or a selection there survives. */
export function refill(parent: HTMLElement, children: HTMLElement[]): void {
  children.forEach((child, index) => {
    const old = parent.children[index];
    if (old === child) return;
    if (!old) parent.append(child);
    else if (
      old.tagName === "TABLE" &&
      child.tagName === "TABLE" &&
      old.className === child.className
    )
      refill(old as HTMLElement, [...child.children] as HTMLElement[]);
    else if (!old.isEqualNode(child)) old.replaceWith(child);
  });
  while (parent.children.length > children.length) parent.lastElementChild?.remove();
}

/** Makes these the children. Those that stay in their order are not touched, and so not laid out again. */
export function arrange(parent: HTMLElement, children: HTMLElement[]): void {
  const wanted = new Set<Element>(children);
  for (const old of [...parent.children]) if (!wanted.has(old)) old.remove();
  let next = parent.firstElementChild;
  for (const child of children) {
    if (child === next) next = next.nextElementSibling;
    else parent.insertBefore(child, next);
  }
}

export const colour = (name: string): string =>
  getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
export const rem = (): number => parseFloat(getComputedStyle(document.documentElement).fontSize);

/** Clears a canvas, and makes its units CSS pixels. */
export function penFor(canvas: HTMLCanvasElement): CanvasRenderingContext2D {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((size) =>
    Math.round(size * devicePixelRatio),
  ) as [number, number];
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const pen = canvas.getContext("2d") as CanvasRenderingContext2D;
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, canvas.clientWidth, canvas.clientHeight);
  return pen;
}

export function duration(ms: number): string {
  return ms >= 1000 ? `${Number((ms / 1000).toFixed(2))} s` : `${Number(ms.toPrecision(3))} ms`;
}
