import type { LabDescription, LinkReport, NodeState } from "./messages";
import type { State } from "./model";

export const bare = (address: string): string => address.split("/")[0] ?? "";
export const numberOf = (address: string): number =>
  bare(address)
    .split(".")
    .reduce((sum, part) => sum * 256 + Number(part), 0);

/** A lab and its state, with the ways to find things in it. */
export class Network {
  private readonly indexes = new Map<string, number>();
  private readonly owners = new Map<string, string>();
  private readonly linksByDevice = new Map<string, number>();

  constructor(
    readonly lab: LabDescription,
    readonly state: State,
  ) {
    lab.nodes.forEach((node, index) => this.indexes.set(node.name, index));
    lab.links.forEach((link, index) => {
      for (const end of link.ends) {
        if (end.address !== null) this.owners.set(bare(end.address), end.node);
        this.linksByDevice.set(`${end.node} ${end.device}`, index);
      }
    });
  }

  indexOf(name: string): number {
    return this.indexes.get(name) ?? -1;
  }
  nameOf(index: number | string): string {
    return this.lab.nodes[Number(index)]?.name ?? "?";
  }
  node(name: string): NodeState {
    return this.state.nodes[this.indexOf(name)] ?? { status: "stopped", routes: {} };
  }
  link(index: number): LinkReport | undefined {
    return this.state.links[index];
  }
  /** A node that has several ends on the link is there once. */
  endsOf(link: number): string[] {
    return [...new Set(this.lab.links[link]?.ends.map((end) => end.node))];
  }
  linkTitle(link: number): string {
    const names = this.endsOf(link);
    return names.length === 1 ? `${names[0]} – stub` : names.join(" – ");
  }
  linkAt(name: string, device: string): number | undefined {
    return this.linksByDevice.get(`${name} ${device}`);
  }
  ownerOf(address: string | null): string | undefined {
    return this.owners.get(address ?? "");
  }
  /** The node with this mixnet address, or else the number. */
  mixName(address: number): string {
    const entry = Object.entries(this.state.nodes).find(
      ([, node]) => node.mix?.address === address,
    );
    return entry ? this.nameOf(entry[0]) : String(address);
  }
}
