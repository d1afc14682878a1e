// What `vnet` tells the page. It is written by src/view/lab_picture.cpp and src/node/glance.cpp.

export interface Lab {
  name: string;
  nodes: { name: string; kind: string; forwards: boolean }[];
  links: { subnet: string; ends: { node: string; device: string; address: string | null }[] }[];
  reasons: Record<string, string>;
}

export interface LinkState {
  state: string;
  /** The nodes that have each fault. */
  down: string[];
  cut: string[];
  delay: string;
  jitter: string;
  loss: string;
  rate: string;
}

export interface NodeState {
  status: "running" | "stopped" | "silent";
  /** By prefix: "GATEWAY INTERFACE SOURCE METRIC". */
  routes: Record<string, string>;
  route_count?: number;
  neighbors?: [address: string, device: string, state: string][];
  drops?: Record<string, number>;
  mix?: {
    address: number;
    root: number;
    parent?: number;
    uplink?: string;
    pool: number;
    inbox: [from: string, text: string][];
  };
}

/** Links and nodes go by their place in the lab. */
export interface State {
  links: Record<string, LinkState>;
  nodes: Record<string, NodeState>;
  /** Frames so far, by node and device. */
  sent?: Record<string, Record<string, number>>;
}

/** A JSON merge patch of the state (RFC 7386). */
export interface Patch {
  links?: Record<string, LinkState>;
  nodes?: Record<
    string,
    { status?: string; routes?: Record<string, string | null>; mix?: object | null }
  >;
  sent?: State["sent"];
}

export interface Message {
  link: number;
  from: number;
  to: number;
  text: string;
}

export interface Moment {
  ms: number;
  patch: Patch;
  message?: Message;
}

export interface Recording {
  lab: Lab;
  seed: string;
  state: State;
  steps: { ms: number; title: string; passed: boolean }[];
  end_ms: number;
  cut_short: boolean;
  moments: Moment[];
}

/** One way of `vnet why`. */
export interface Walk {
  outcome: string;
  at: string | null;
  explanation?: string;
  destination?: string;
  hops: {
    node: string;
    prefix: string;
    source: string;
    metric: number | null;
    interface: string;
    taught_by: string | null;
    next_node: string | null;
  }[];
}

export interface Route {
  gateway: string | null;
  device: string;
  source: string;
  metric: string;
}

export function routeOf(text: string): Route {
  const [gateway = "-", device = "", source = "", metric = ""] = text.split(" ");
  return { gateway: gateway === "-" ? null : gateway, device, source, metric };
}
