#include "system/netdev_table.hpp"

#include <cstdint>

#include "system/nft_batch.hpp"

namespace vnet {
namespace {

constexpr const char* chain_name = "vnet";

}  // namespace

void NetdevTable::Closer::operator()(mnl_socket* socket) const { mnl_socket_close(socket); }

NetdevTable::NetdevTable() : socket_(mnl_socket_open2(NETLINK_NETFILTER, SOCK_CLOEXEC)) {
  checked(socket_ ? mnl_socket_bind(socket_.get(), 0, MNL_SOCKET_AUTOPID) : -1, "reach nftables");
}

int NetdevTable::drop_arriving(const std::string& table, const std::string& device,
                               const std::vector<std::uint16_t>& ether_types) {
  const nft::Table own{NFPROTO_NETDEV, table};
  nft::BaseChain chain{chain_name, NF_NETDEV_INGRESS, 0, device};
  if (ether_types.empty()) chain.policy = NF_DROP;
  nft::Batch batch;
  batch.add(own);
  batch.add(own, chain);
  for (const std::uint16_t type : ether_types) {
    const nft::Rule rule(own, chain_name);
    rule.load_meta(NFT_META_PROTOCOL);
    rule.require<std::uint16_t>(htons(type));
    rule.drop();
    batch.add(rule);
  }
  return batch.commit(socket_.get());
}

int NetdevTable::divert_leaving(const std::string& table, const std::string& device,
                                int other_device, std::uint32_t mark) {
  const nft::Table own{NFPROTO_NETDEV, table};
  nft::Batch batch;
  batch.add(own);
  // Before the user's own egress chains, which would otherwise meet a diverted frame twice.
  batch.add(own, {chain_name, NF_NETDEV_EGRESS, INT32_MIN, device});
  const nft::Rule rule(own, chain_name);
  rule.load_meta(NFT_META_MARK);
  rule.require(mark, NFT_CMP_NEQ);
  rule.load(other_device);
  nftnl_expr_set_u32(rule.add("fwd"), NFTNL_EXPR_FWD_SREG_DEV, NFT_REG_1);
  batch.add(rule);
  return batch.commit(socket_.get());
}

}  // namespace vnet
