#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

struct mnl_socket;

namespace vnet {

/// An nftables table with one chain on one device. It belongs to this object's netlink socket, so
/// `nft flush ruleset` passes it over, and the kernel removes it when the process ends.
class NetdevTable {
 public:
  NetdevTable();

  /// These make the table, and return the error number or 0.
  /// Drops what arrives with one of these EtherTypes or, without any, everything.
  int drop_arriving(const std::string& table, const std::string& device,
                    const std::vector<std::uint16_t>& ether_types);
  /// Sends what is about to leave through another device, unless it has the mark.
  int divert_leaving(const std::string& table, const std::string& device, int other_device,
                     std::uint32_t mark);

 private:
  struct Closer {
    void operator()(mnl_socket* socket) const;
  };

  std::unique_ptr<mnl_socket, Closer> socket_;
};

}  // namespace vnet
