import type { LabDescription, LabState, LinkReport, NodeState, OwnAddress } from "./messages";

export const bare = (address: string): string => address.split("/")[0] ?? "";
export const numberOf = (address: string): number =>
  bare(address)
    .split(".")
    .reduce((sum, part) => sum * 256 + Number(part), 0);

/** A lab and its state, with the ways to find things in it. */
export class Network {
  private readonly indexes = new Map<string, number>();
  private readonly owners = new Map<string, Set<string>>();
  private readonly planned = new Map<string, OwnAddress[]>();
  private readonly linksByDevice = new Map<string, number>();

  constructor(
    readonly lab: LabDescription,
    readonly state: LabState,
  ) {
    lab.nodes.forEach((node, index) => this.indexes.set(node.name, index));
    lab.links.forEach((link, index) => {
      for (const end of link.ends) {
        const planned = this.planned.get(end.node) ?? [];
        if (end.address !== null)
          planned.push({ address: end.address, device: end.device, up: true });
        this.planned.set(end.node, planned);
        this.linksByDevice.set(`${end.node} ${end.device}`, index);
      }
    });
    this.indexAddresses();
  }

  /** To be called when a node's addresses have changed. */
  indexAddresses(): void {
    this.owners.clear();
    for (const { name } of this.lab.nodes) {
      for (const own of this.addressesOf(name)) {
        const address = bare(own.address);
        this.owners.set(address, (this.owners.get(address) ?? new Set<string>()).add(name));
      }
    }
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
  addressesOf(name: string): OwnAddress[] {
    return this.node(name).addresses ?? this.planned.get(name) ?? [];
  }
  /** Those of the device, and of the bridge that it is a port of. */
  addressesOn(name: string, device: string): string[] {
    return this.addressesOf(name)
      .filter((own) => own.device === device || own.ports?.includes(device))
      .map((own) => own.address);
  }
  ownerOf(address: string | null): string | undefined {
    const owners = this.owners.get(address ?? "");
    return owners && [...owners].join(" or ");
  }
  /** The node with this mixnet address, or else the number. */
  mixName(address: number): string {
    const entry = Object.entries(this.state.nodes).find(
      ([, node]) => node.mix?.address === address,
    );
    return entry ? this.nameOf(entry[0]) : String(address);
  }
}
