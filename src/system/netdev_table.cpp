#include "system/netdev_table.hpp"

#include <array>
#include <cstdint>
#include <vector>

// The order matters to these C headers.
// clang-format off
#include <arpa/inet.h>
#include <linux/if_ether.h>
#include <linux/netfilter.h>
#include <linux/netfilter/nf_tables.h>
#include <libmnl/libmnl.h>
#include <libnftnl/chain.h>
#include <libnftnl/expr.h>
#include <libnftnl/rule.h>
#include <libnftnl/table.h>
// clang-format on

#include "system/posix.hpp"

namespace vnet {
namespace {

constexpr const char* chain_name = "vnet";

/// One nftables transaction.
class Batch {
 public:
  Batch() { nftnl_batch_begin(place(), 0); }

  nlmsghdr* add(std::uint16_t type, std::uint16_t flags) {
    return nftnl_nlmsg_build_hdr(place(), type, NFPROTO_NETDEV, flags | NLM_F_CREATE | NLM_F_ACK,
                                 ++requests_);
  }

  /// Returns the first error number, or 0.
  int commit(mnl_socket* socket) {
    nftnl_batch_end(place(), requests_ + 1);
    const auto size = static_cast<std::size_t>(place() - buffer_.data());
    if (mnl_socket_sendto(socket, buffer_.data(), size) < 0) return errno;
    for (std::uint32_t answered = 0; answered < requests_; ++answered) {
      const ssize_t length = mnl_socket_recvfrom(socket, buffer_.data(), buffer_.size());
      if (length < 0 || mnl_cb_run(buffer_.data(), static_cast<std::size_t>(length), 0, 0, nullptr,
                                   nullptr) < 0) {
        return errno;
      }
    }
    return 0;
  }

 private:
  /// Where the next message goes.
  char* place() {
    used_ += reinterpret_cast<const nlmsghdr*>(&buffer_.at(used_))->nlmsg_len;
    return &buffer_.at(used_);
  }

  alignas(nlmsghdr) std::array<char, 4096> buffer_{};
  std::size_t used_ = 0;
  std::uint32_t requests_ = 0;
};

void add_table(Batch& batch, const std::string& name) {
  const Handle<nftnl_table, nftnl_table_free> table(nftnl_table_alloc());
  nftnl_table_set_str(table.get(), NFTNL_TABLE_NAME, name.c_str());
  nftnl_table_set_u32(table.get(), NFTNL_TABLE_FLAGS, NFT_TABLE_F_OWNER);
  nftnl_table_nlmsg_build_payload(batch.add(NFT_MSG_NEWTABLE, NLM_F_EXCL), table.get());
}

void add_chain(Batch& batch, const std::string& table, const std::string& device,
               std::uint32_t hook, std::uint32_t policy) {
  const Handle<nftnl_chain, nftnl_chain_free> chain(nftnl_chain_alloc());
  nftnl_chain_set_str(chain.get(), NFTNL_CHAIN_TABLE, table.c_str());
  nftnl_chain_set_str(chain.get(), NFTNL_CHAIN_NAME, chain_name);
  nftnl_chain_set_str(chain.get(), NFTNL_CHAIN_TYPE, "filter");
  nftnl_chain_set_str(chain.get(), NFTNL_CHAIN_DEV, device.c_str());
  nftnl_chain_set_u32(chain.get(), NFTNL_CHAIN_HOOKNUM, hook);
  // Before the user's own egress chains, which would otherwise meet a diverted frame twice.
  nftnl_chain_set_s32(chain.get(), NFTNL_CHAIN_PRIO, hook == NF_NETDEV_EGRESS ? INT32_MIN : 0);
  nftnl_chain_set_u32(chain.get(), NFTNL_CHAIN_POLICY, policy);
  nftnl_chain_nlmsg_build_payload(batch.add(NFT_MSG_NEWCHAIN, 0), chain.get());
}

class NetdevRule {
 public:
  explicit NetdevRule(const std::string& table) : rule_(nftnl_rule_alloc()) {
    nftnl_rule_set_str(rule_.get(), NFTNL_RULE_TABLE, table.c_str());
    nftnl_rule_set_str(rule_.get(), NFTNL_RULE_CHAIN, chain_name);
  }

  /// In nft's words: meta KEY OPERATOR VALUE.
  template <typename Value>
  NetdevRule& when(nft_meta_keys key, nft_cmp_ops comparison, Value value) {
    nftnl_expr* load = add_expression("meta");
    nftnl_expr_set_u32(load, NFTNL_EXPR_META_KEY, key);
    nftnl_expr_set_u32(load, NFTNL_EXPR_META_DREG, NFT_REG_1);
    nftnl_expr* compare = add_expression("cmp");
    nftnl_expr_set_u32(compare, NFTNL_EXPR_CMP_SREG, NFT_REG_1);
    nftnl_expr_set_u32(compare, NFTNL_EXPR_CMP_OP, comparison);
    nftnl_expr_set(compare, NFTNL_EXPR_CMP_DATA, &value, sizeof value);
    return *this;
  }

  NetdevRule& drop() {
    nftnl_expr* verdict = add_expression("immediate");
    nftnl_expr_set_u32(verdict, NFTNL_EXPR_IMM_DREG, NFT_REG_VERDICT);
    nftnl_expr_set_u32(verdict, NFTNL_EXPR_IMM_VERDICT, NF_DROP);
    return *this;
  }

  NetdevRule& forward_to(int device) {
    nftnl_expr* load = add_expression("immediate");
    nftnl_expr_set_u32(load, NFTNL_EXPR_IMM_DREG, NFT_REG_1);
    nftnl_expr_set_u32(load, NFTNL_EXPR_IMM_DATA, static_cast<std::uint32_t>(device));
    nftnl_expr_set_u32(add_expression("fwd"), NFTNL_EXPR_FWD_SREG_DEV, NFT_REG_1);
    return *this;
  }

  void add_to(Batch& batch) const {
    nftnl_rule_nlmsg_build_payload(batch.add(NFT_MSG_NEWRULE, NLM_F_APPEND), rule_.get());
  }

 private:
  nftnl_expr* add_expression(const char* kind) {
    nftnl_expr* expression = nftnl_expr_alloc(kind);
    nftnl_rule_add_expr(rule_.get(), expression);  // takes ownership
    return expression;
  }

  Handle<nftnl_rule, nftnl_rule_free> rule_;
};

}  // namespace

void NetdevTable::Closer::operator()(mnl_socket* socket) const { mnl_socket_close(socket); }

NetdevTable::NetdevTable() : socket_(mnl_socket_open2(NETLINK_NETFILTER, SOCK_CLOEXEC)) {
  checked(socket_ ? mnl_socket_bind(socket_.get(), 0, MNL_SOCKET_AUTOPID) : -1, "reach nftables");
}

int NetdevTable::drop_arriving(const std::string& table, const std::string& device,
                               const std::vector<std::uint16_t>& ether_types) {
  Batch batch;
  add_table(batch, table);
  add_chain(batch, table, device, NF_NETDEV_INGRESS, ether_types.empty() ? NF_DROP : NF_ACCEPT);
  for (const std::uint16_t type : ether_types)
    NetdevRule(table)
        .when<std::uint16_t>(NFT_META_PROTOCOL, NFT_CMP_EQ, htons(type))
        .drop()
        .add_to(batch);
  return batch.commit(socket_.get());
}

int NetdevTable::divert_leaving(const std::string& table, const std::string& device,
                                int other_device, std::uint32_t mark) {
  Batch batch;
  add_table(batch, table);
  add_chain(batch, table, device, NF_NETDEV_EGRESS, NF_ACCEPT);
  NetdevRule(table).when(NFT_META_MARK, NFT_CMP_NEQ, mark).forward_to(other_device).add_to(batch);
  return batch.commit(socket_.get());
}

}  // namespace vnet
