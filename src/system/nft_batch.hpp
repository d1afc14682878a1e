#pragma once

#include <cstdint>
#include <string>

// The order matters to these C headers.
// clang-format off
#include <arpa/inet.h>
#include <linux/netfilter.h>
#include <linux/netfilter/nf_tables.h>
#include <libmnl/libmnl.h>
#include <libnftnl/chain.h>
#include <libnftnl/expr.h>
#include <libnftnl/rule.h>
#include <libnftnl/table.h>
// clang-format on

#include "base/bytes.hpp"
#include "system/posix.hpp"

/// What the files that make nftables tables share.
namespace vnet::nft {

struct Table {
  std::uint16_t family = 0;
  std::string name;
};

/// A rule's expressions work on one register.
class Rule {
 public:
  Rule(const Table& table, const std::string& chain) : family_(table.family) {
    nftnl_rule_set_str(get(), NFTNL_RULE_TABLE, table.name.c_str());
    nftnl_rule_set_str(get(), NFTNL_RULE_CHAIN, chain.c_str());
  }

  nftnl_rule* get() const { return rule_.get(); }
  std::uint16_t family() const { return family_; }

  nftnl_expr* add(const char* kind) const {
    nftnl_expr* expression = nftnl_expr_alloc(kind);
    nftnl_rule_add_expr(get(), expression);  // takes ownership
    return expression;
  }
  /// Compares the register with a value, as that lies in memory.
  template <typename T>
  void require(T value, nft_cmp_ops comparison = NFT_CMP_EQ) const {
    nftnl_expr* compare = add("cmp");
    nftnl_expr_set_u32(compare, NFTNL_EXPR_CMP_SREG, NFT_REG_1);
    nftnl_expr_set_u32(compare, NFTNL_EXPR_CMP_OP, comparison);
    nftnl_expr_set(compare, NFTNL_EXPR_CMP_DATA, &value, sizeof value);
  }
  void load_meta(nft_meta_keys key) const {
    nftnl_expr* load = add("meta");
    nftnl_expr_set_u32(load, NFTNL_EXPR_META_KEY, key);
    nftnl_expr_set_u32(load, NFTNL_EXPR_META_DREG, NFT_REG_1);
  }
  template <typename T>
  void load(T value) const {
    nftnl_expr* constant = add("immediate");
    nftnl_expr_set_u32(constant, NFTNL_EXPR_IMM_DREG, NFT_REG_1);
    nftnl_expr_set(constant, NFTNL_EXPR_IMM_DATA, &value, sizeof value);
  }
  void drop() const {
    nftnl_expr* verdict = add("immediate");
    nftnl_expr_set_u32(verdict, NFTNL_EXPR_IMM_DREG, NFT_REG_VERDICT);
    nftnl_expr_set_u32(verdict, NFTNL_EXPR_IMM_VERDICT, NF_DROP);
  }

 private:
  std::uint16_t family_;
  Handle<nftnl_rule, nftnl_rule_free> rule_{nftnl_rule_alloc()};
};

struct BaseChain {
  std::string name;
  std::uint32_t hook = 0;
  std::int32_t priority = 0;
  std::string device;  ///< In the netdev family.
  std::uint32_t policy = NF_ACCEPT;
};

/// One nftables transaction.
class Batch {
 public:
  Batch() { nftnl_batch_begin(place(), 0); }

  /// It belongs to the socket that commits it.
  void add(const Table& table) { put(table, NFT_MSG_NEWTABLE, NLM_F_CREATE | NLM_F_EXCL); }
  void remove(const Table& table) { put(table, NFT_MSG_DELTABLE, 0); }
  void add(const Table& table, const BaseChain& base) {
    const Handle<nftnl_chain, nftnl_chain_free> chain(nftnl_chain_alloc());
    nftnl_chain_set_str(chain.get(), NFTNL_CHAIN_TABLE, table.name.c_str());
    nftnl_chain_set_str(chain.get(), NFTNL_CHAIN_NAME, base.name.c_str());
    nftnl_chain_set_str(chain.get(), NFTNL_CHAIN_TYPE, "filter");
    if (!base.device.empty())
      nftnl_chain_set_str(chain.get(), NFTNL_CHAIN_DEV, base.device.c_str());
    nftnl_chain_set_u32(chain.get(), NFTNL_CHAIN_HOOKNUM, base.hook);
    nftnl_chain_set_s32(chain.get(), NFTNL_CHAIN_PRIO, base.priority);
    nftnl_chain_set_u32(chain.get(), NFTNL_CHAIN_POLICY, base.policy);
    nftnl_chain_nlmsg_build_payload(begin(NFT_MSG_NEWCHAIN, table.family, NLM_F_CREATE),
                                    chain.get());
  }
  void add(const Rule& rule) {
    nftnl_rule_nlmsg_build_payload(
        begin(NFT_MSG_NEWRULE, rule.family(), NLM_F_CREATE | NLM_F_APPEND), rule.get());
  }

  /// Returns the first error number, or 0.
  int commit(mnl_socket* socket) {
    nftnl_batch_end(place(), requests_ + 1);
    place();
    if (mnl_socket_sendto(socket, buffer_.data(), used_) < 0) return errno;
    // The kernel has done it all by now, and answers only with errors.
    int first_error = 0;
    for (ssize_t size = 0; (size = recv(mnl_socket_get_fd(socket), buffer_.data(), buffer_.size(),
                                        MSG_DONTWAIT)) >= 0 ||
                           errno == ENOBUFS;) {
      const bool has_failed = size < 0 || mnl_cb_run(buffer_.data(), static_cast<std::size_t>(size),
                                                     0, 0, nullptr, nullptr) < 0;
      if (has_failed && first_error == 0) first_error = errno;
    }
    return first_error;
  }

 private:
  static constexpr std::size_t max_message_size = 4096;

  void put(const Table& named, std::uint16_t type, std::uint16_t flags) {
    const Handle<nftnl_table, nftnl_table_free> table(nftnl_table_alloc());
    nftnl_table_set_str(table.get(), NFTNL_TABLE_NAME, named.name.c_str());
    nftnl_table_set_u32(table.get(), NFTNL_TABLE_FLAGS, NFT_TABLE_F_OWNER);
    nftnl_table_nlmsg_build_payload(begin(type, named.family, flags), table.get());
  }
  nlmsghdr* begin(std::uint16_t type, std::uint16_t family, std::uint16_t flags) {
    return nftnl_nlmsg_build_hdr(place(), type, family, flags, ++requests_);
  }
  /// Where the next message goes.
  char* place() {
    used_ += reinterpret_cast<const nlmsghdr*>(&buffer_.at(used_))->nlmsg_len;
    buffer_.resize(used_ + max_message_size);
    return reinterpret_cast<char*>(&buffer_.at(used_));
  }

  Bytes buffer_ = Bytes(max_message_size);
  std::size_t used_ = 0;
  std::uint32_t requests_ = 0;
};

}  // namespace vnet::nft
