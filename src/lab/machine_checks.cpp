#include "lab/machine_checks.hpp"

#include <functional>

#include <sched.h>

#include "lab/node_environment.hpp"
#include "lab/remedies.hpp"
#include "ports/pcap_port.hpp"
#include "ports/tun_port.hpp"
#include "system/ingress_drop_filter.hpp"
#include "system/mounts.hpp"
#include "system/net_namespace.hpp"
#include "system/netlink.hpp"
#include "system/privilege.hpp"
#include "system/process.hpp"
#include "system/runtime_directory.hpp"
#include "system/user_ids.hpp"
#include "topology/node_kinds.hpp"

namespace vnet {
namespace {

/// Throws what is wrong.
using Trial = std::function<void()>;

Trial in_lab_namespaces(const Trial& work) {
  return [work] {
    const auto run_to_end = [](const Trial& part) {
      if (const int status = wait_for_child(in_child(part)); status != 0)
        throw Error("the trial ended with status {}", status);
    };
    run_to_end([&] {
      if (!can_build_networks()) become_root_in_user_namespace();
      checked(unshare(CLONE_NEWNET | CLONE_NEWPID), "create namespaces");
      run_to_end([&] {
        enter_own_mounts();
        confine_writes({});
        work();
      });
    });
  };
}

void make_trial_pair() {
  const NetNamespace here = NetNamespace::current();
  Netlink netlink;
  netlink.create_veth({"a", here.descriptor()}, {"b", here.descriptor()}, 1500);
  netlink.set_up("a", true);
}

void mount_trial_overlay() {
  mount_memory("/run");
  for (const char* folder : {"/run/lower", "/run/upper", "/run/work"})
    std::filesystem::create_directory(folder);
  if (!mount_overlay("/run/lower", {"/run/lower"}, "/run/upper", "/run/work"))
    checked(-1, "mount an overlay");
}

class Checklist {
 public:
  /// `obstacle` is a check without which this one cannot be tried.
  MachineCheck add(MachineCheck check, const Trial& trial, const MachineCheck* obstacle = nullptr) {
    if (obstacle != nullptr && obstacle->problem) {
      check.problem =
          obstacle->was_tried ? "it cannot be tried without " + obstacle->name : *obstacle->problem;
      check.remedy = obstacle->remedy;
      check.was_tried = false;
      return checks_.emplace_back(std::move(check));
    }
    try {
      trial();
    } catch (const Error& error) {
      check.problem = error.what();
    }
    return checks_.emplace_back(std::move(check));
  }

  void add_program(const std::string& name, const std::string& package, std::string needed_for) {
    add({name, false, std::move(needed_for), {}, "sudo apt install " + package}, [&] {
      if (!find_program(name)) throw Error("it is not installed");
    });
  }

  std::vector<MachineCheck> take() { return std::move(checks_); }

 private:
  std::vector<MachineCheck> checks_;
};

}  // namespace

void require_process_control() {
  ProcessHandle::open(getpid());
  constexpr unsigned no_descriptor = ~0U;
  checked(close_range(no_descriptor, no_descriptor, CLOSE_RANGE_CLOEXEC), "call close_range");
}

std::vector<MachineCheck> check_machine_for_labs() {
  const Platform platform = Platform::detect();
  Checklist list;
  list.add({"runtime directory",
            true,
            "every lab",
            {},
            "set VNET_RUNTIME_DIR to a directory of your own"},
           [] { make_private_directories(runtime_directory() / "labs"); });
  list.add({"system calls", true, "every lab", {}, remedy_for_system_calls(platform)},
           require_process_control);
  const MachineCheck namespaces =
      list.add({can_build_networks() ? "namespaces" : "user namespaces",
                true,
                "every lab",
                {},
                remedy_for_namespaces(platform)},
               in_lab_namespaces([] { set_net_sysctl("ipv4/ip_forward", "0"); }));
  const MachineCheck veth =
      list.add({"veth", true, "every lab", {}, remedy_for_module(platform, "veth")},
               in_lab_namespaces(make_trial_pair), &namespaces);
  list.add({"packet sockets",
            true,
            "vnet nodes and captures",
            {},
            remedy_for_module(platform, "af_packet")},
           in_lab_namespaces([] {
             make_trial_pair();
             open_pcap_port("a", 1500, 0);
           }),
           &veth);
  list.add({"nftables", true, "vnet nodes", {}, remedy_for_module(platform, "nf_tables")},
           in_lab_namespaces([] { const IngressDropFilter drop_filter("lo"); }), &namespaces);
  list.add(
      {"bridge", false, "links of more than two nodes", {}, remedy_for_module(platform, "bridge")},
      in_lab_namespaces([] { Netlink().create_bridge("lan"); }), &namespaces);
  list.add({"overlay",
            false,
            "programs and routing daemons on nodes",
            {},
            remedy_for_module(platform, "overlay")},
           in_lab_namespaces(mount_trial_overlay), &namespaces);
  if (!can_build_networks()) {
    list.add({"subordinate ids",
              false,
              "real accounts on nodes, as for su",
              {},
              "sudo apt install uidmap, and sudo usermod --add-subuids 200000-265535 --add-subgids "
              "200000-265535 $USER, with a range that /etc/subuid has free"},
             [] {
               if (const auto reason = why_no_subordinate_ids()) throw Error("{}", *reason);
             });
  }
  list.add({"TUN",
            false,
            "programs on vnet nodes, which use a veth pair without it and lose nothing",
            {},
            remedy_for_tun(platform)},
           in_lab_namespaces([] {
             if (!open_tun_port("trial", false)) checked(-1, "open /dev/net/tun");
           }),
           &namespaces);
  for (const NodeKind& kind : node_kinds()) {
    if (!kind.daemon) continue;
    list.add_program(kind.daemon->command.front(), std::string(kind.daemon->package),
                     fmt::format("nodes of kind {}", kind.name));
  }
  list.add_program("dot", "graphviz", "graph --format svg");
  list.add_program("gnuplot", "gnuplot-nox", "the plots of experiment");
  list.add_program("wireshark", "wireshark", "capture --wireshark");
  return list.take();
}

}  // namespace vnet
