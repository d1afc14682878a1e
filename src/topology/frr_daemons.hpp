#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

/// Which of FRR's daemons a configuration needs. vtysh drops, without a word, each line whose
/// daemon is not running.
namespace vnet {

struct FrrDaemon {
  std::string_view name;
  /// What its log lines begin with, after the time.
  std::string_view log_tag;
  /// How the commands begin that only it takes.
  std::vector<std::string_view> commands;
};

/// In the order in which they start: mgmtd, which FRR has from version 9, and zebra come first.
std::span<const FrrDaemon> frr_daemons();

/// Those that have a command in the configuration.
std::vector<std::string> frr_daemons_needed_by(std::string_view config);

/// The file /etc/frr/daemons, or Quagga's. It is shell assignments, but is only read here.
class FrrDaemonsFile {
 public:
  explicit FrrDaemonsFile(std::string text) : text_(std::move(text)) {}

  std::vector<std::string> enabled() const;
  /// Without the one that puts the daemon in the background.
  std::vector<std::string> options_of(std::string_view daemon) const;

 private:
  std::string_view value_of(std::string_view name) const;

  std::string text_;
};

/// True if a configuration of FRR's or BIRD's routes IPv6, or peers over link-local addresses.
bool config_uses_ipv6(std::string_view config);

/// One daemon's configuration for Quagga, as FRR needs it to act the same. Each line keeps its
/// number.
std::string quagga_to_frr(std::string_view config);
/// The static routes of zebra's, which FRR has a daemon of its own for.
std::string static_routes_in(std::string_view config);

}  // namespace vnet
