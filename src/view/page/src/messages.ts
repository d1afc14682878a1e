// Generated from the C++ structs of the same names. To renew it:
//   VNET_WRITE_PAGE_TYPES=1 build/tests/vnet_tests --gtest_filter='PageTypes.*'

export type MapPoint = [right: number, down: number];

export interface LabNode {
  name: string;
  kind: string;
  forwards: boolean;
  place?: MapPoint;
}

export interface End {
  node: string;
  device: string;
  address: string | null;
  mac?: string;
}

export interface OneWayText {
  from: string;
  delay: string;
  jitter: string;
  loss: string;
  rate: string;
}

export interface Link {
  subnet: string;
  ends: End[];
  mtu: number;
  delay: string;
  jitter: string;
  loss: string;
  rate: string;
  one_way?: OneWayText[];
  hub?: boolean;
}

export interface LabDescription {
  name: string;
  nodes: LabNode[];
  links: Link[];
  reasons: Record<string, string>;
}

export interface LinkReport {
  between: string[];
  subnet: string;
  state: string;
  down: string[];
  cut: string[];
  mtu: number;
  delay: string;
  jitter: string;
  loss: string;
  rate: string;
  one_way: OneWayText[];
}

export type NeighborSummary = [address: string, device: string, state: string];

export type MessageSummary = [from: string, text: string];

export interface MixSummary {
  address: number;
  root: number;
  pool: number;
  inbox: MessageSummary[];
  parent?: number;
  uplink?: string;
}

export interface OwnAddress {
  address: string;
  device: string;
  up: boolean;
  ports?: string[];
}

export interface NodeState {
  route_count?: number;
  neighbors?: NeighborSummary[];
  drops?: Record<string, number>;
  mix?: MixSummary;
  rates?: Record<string, number>;
  status: "running" | "stopped" | "silent";
  addresses?: OwnAddress[];
  routes: Record<string, string>;
}

export interface LabState {
  links: Record<string, LinkReport>;
  nodes: Record<string, NodeState>;
}

export interface Snapshot {
  id: number;
  run: number;
  lab: LabDescription;
  state: LabState;
}

export interface NodePatch {
  routes?: Record<string, string | null>;
}

export interface StatePatch {
  links?: Record<string, LinkReport>;
  nodes?: Record<string, NodePatch>;
}

export interface Update {
  id: number;
  ms: number;
  patch: StatePatch;
  gap?: string;
}

export interface LabGone {
  id: number;
  gone: string;
}

export interface NodeDetails {
  route_count?: number;
  neighbors?: NeighborSummary[];
  drops?: Record<string, number>;
  mix?: MixSummary;
  rates?: Record<string, number>;
  status: "running" | "stopped" | "silent";
  addresses?: OwnAddress[];
}

export interface RecordedStep {
  ms: number;
  title: string;
  passed: boolean;
}

export interface RecordedFrame {
  link: number;
  from: number;
  to: number;
  text: string;
}

export interface RecordedEvent {
  ms: number;
  patch: StatePatch;
  message?: RecordedFrame;
}

export interface PathHop {
  node: string;
  prefix: string;
  source: string;
  metric: number | null;
  interface: string;
  taught_by: string | null;
  next_node: string | null;
}

export interface FirewallRule {
  tool: string;
  table: string;
  chain: string;
  text: string | null;
}

export interface RecordedWalk {
  hops: number[];
  outcome: "delivered" | "dropped" | "unknown";
  at: string | null;
  cause?: "no_route" | "not_a_router" | "carrier_down" | "cut" | "dead_neighbor" | "loop" | "too_far" | "filtered" | "bad_source" | "blocked_port" | "port_closed" | "no_answer";
  reason?: string;
  explanation?: string;
  rule?: FirewallRule;
}

export type PathChange = [position: number, from: number, to: number, there: number, back: number | null];

export interface RecordedPaths {
  hops: PathHop[];
  walks: RecordedWalk[];
  changes: PathChange[];
  ends_at: number | null;
}

export interface Recording {
  lab: LabDescription;
  seed: string;
  state: LabState;
  steps: RecordedStep[];
  end_ms: number;
  cut_short: boolean;
  moments: RecordedEvent[];
  paths: RecordedPaths;
}

export interface NextHopRow {
  gateway: string | null;
  interface: string;
  ipv6_gateway?: string;
}

export interface NeighborRow {
  address: string;
  mac: string | null;
  interface: string;
  state: string;
  age_s: number | null;
  queued: number | null;
}

export interface Hop {
  node: string;
  prefix: string;
  gateway: string | null;
  interface: string;
  source: string;
  metric: number | null;
  learned_from: string | null;
  age_s: number | null;
  tag: number | null;
  aggregate: boolean;
  path?: string[];
  protocol?: string;
  ipv6_gateway?: string;
  other_next_hops?: NextHopRow[];
  table?: string;
  taught_by: string | null;
  next_hop: string;
  next_node: string | null;
  arp: NeighborRow | null;
  path_nodes?: string[];
  policy_rule?: string;
  bridge?: string;
  port?: string;
}

export interface Flow {
  protocol: number;
  source: string;
  destination: string;
  source_port: number;
  destination_port: number;
}

export interface Translation {
  node: string;
  before: Flow;
  after: Flow;
  rule?: FirewallRule;
}

export interface Branch {
  node: string;
  gateway: string | null;
  interface: string;
  ipv6_gateway?: string;
  outcome: "delivered" | "dropped" | "unknown";
  at: string | null;
  cause?: "no_route" | "not_a_router" | "carrier_down" | "cut" | "dead_neighbor" | "loop" | "too_far" | "filtered" | "bad_source" | "blocked_port" | "port_closed" | "no_answer";
  reason?: string;
  explanation?: string;
  rule?: FirewallRule;
}

export interface Walk {
  source: string | null;
  destination: string;
  hops: Hop[];
  outcome: "delivered" | "dropped" | "unknown";
  at: string | null;
  cause?: "no_route" | "not_a_router" | "carrier_down" | "cut" | "dead_neighbor" | "loop" | "too_far" | "filtered" | "bad_source" | "blocked_port" | "port_closed" | "no_answer";
  reason?: string;
  explanation?: string;
  rule?: FirewallRule;
  translations?: Translation[];
  branches?: Branch[];
}

export interface RoundTrip {
  reachable: boolean;
  there: Walk;
  back: Walk | null;
  listening?: boolean;
  probes?: number;
}

export interface WhyResult {
  reachable: boolean;
  there: Walk;
  back: Walk | null;
  listening?: boolean;
  probes?: number;
  partial?: boolean;
  other_paths?: RoundTrip[];
}

export interface WalkEnd {
  outcome: "delivered" | "dropped" | "unknown";
  at: string | null;
  cause?: "no_route" | "not_a_router" | "carrier_down" | "cut" | "dead_neighbor" | "loop" | "too_far" | "filtered" | "bad_source" | "blocked_port" | "port_closed" | "no_answer";
  reason?: string;
  explanation?: string;
  rule?: FirewallRule;
}

export interface Probe {
  sequence: number;
  sent_ms: number;
  status: "reply" | "error" | "timeout";
  rtt_ms?: number;
  from?: string;
  ttl?: number;
  route?: number[];
  reason?: string;
  explanation?: string;
  mtu?: number;
}
