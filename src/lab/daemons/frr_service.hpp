#pragma once

#include <functional>
#include <string>

#include "base/result.hpp"

namespace vnet {

/// FRR as a service of the container that this process runs in: what `systemctl start frr` does
/// there. FRR's own init script would want CAP_SYS_ADMIN, and take seconds.
class FrrService {
 public:
  using Warn = std::function<void(const std::string&)>;

  /// For Quagga, it reads /etc/quagga or /etc/zebra.
  FrrService(bool is_for_quagga, Warn warn);

  /// Those that run already are left alone.
  void start();
  void stop() const;
  bool is_running() const;

 private:
  void translate_quagga() const;
  std::vector<std::string> wanted_daemons() const;
  /// `shown` is the user's file, of which `file` may be a translation.
  void run_vtysh_on(const std::string& file, const std::string& shown, bool is_trial) const;

  Warn warn_;
  /// Where the user's configuration is.
  std::string folder_;
};

}  // namespace vnet
