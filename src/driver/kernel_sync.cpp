#include "driver/kernel_sync.hpp"

#include <algorithm>
#include <utility>

#include "base/text.hpp"
#include "driver/route_export.hpp"
#include "io/kernel_routes.hpp"
#include "system/device_reader.hpp"

namespace vnet {
namespace {

constexpr Duration review_delay = 100ms;

bool is_switched_off(int device) {
  const auto status = DeviceReader().status(device);
  return status && !status->is_up;
}

void complain_of_rules(const std::vector<TableRule>& rules, std::set<std::string>& complaints) {
  std::size_t count = 0;
  for (const TableRule& rule : rules) {
    if (rule.is_builtin || rule.table == HostTun::table) continue;
    // One for each, so that every new rule is warned of.
    complaints.insert(
        fmt::format("{} no effect: a vnet node has no policy routing",
                    ++count == 1 ? "the `ip rule` has" : fmt::format("{} `ip rule`s have", count)));
  }
}

}  // namespace

KernelSync::KernelSync(EventLoop& loop, Node& node, RoutingTables& tables, Options options,
                       EventLoop::Callback on_change)
    : loop_(loop),
      node_(node),
      tables_(tables),
      options_(std::move(options)),
      on_change_(std::move(on_change)),
      review_timer_(loop, [this] { review(); }),
      warnings_(node.journal()) {}

void KernelSync::start_watching() {
  // What the node has just set up itself would otherwise wake it for a review.
  read_monitor();
  on_change_();
  monitor_watcher_.emplace(loop_, monitor_.descriptor(), [this] {
    read_monitor();
    schedule_review();
    if (immediate_reads_.allow(EventLoop::now())) on_change_();
  });
  if (!options_.is_in_lab) return;
  const NetlinkSubscription& firewall = firewall_monitor_.emplace(watch_firewall());
  firewall_watcher_.emplace(loop_, firewall.descriptor(), [this, &firewall] {
    firewall.discard_waiting();
    may_firewall_differ_ = true;
    schedule_review();
  });
}

void KernelSync::read_monitor() {
  constexpr std::size_t max_deleted = 1000;
  RoutingMonitor::Changes changes = monitor_.read();
  switched_off_.merge(changes.switched_off);
  for (TableRoute& route : changes.deleted) {
    std::erase(static_routes_, route);
    if (options_.is_in_lab && deleted_.size() < max_deleted) deleted_.push_back(std::move(route));
  }
}

void KernelSync::schedule_review() { review_timer_.expire_by(EventLoop::now() + review_delay); }

void KernelSync::check_rib() {
  if (exported_version_ && exported_version_ != node_.ip().rib().version()) schedule_review();
}

void KernelSync::follow(std::vector<Device> devices) {
  devices_ = std::move(devices);
  const std::vector<TableRoute> routes = tables_.routes();
  RouteImport import(routes, devices_, node_.link().interfaces());
  update_static_routes(import.honoured);
  // At the start, those of a node that was killed.
  if (options_.is_in_lab && !monitor_watcher_) export_routes(tables_, {}, routes);

  if (HostTun* host_tun = options_.host_tun) {
    const bool has_changed = host_tun->plan(node_, static_routes_, import.left_to_kernel);
    if (has_changed || is_reviewing_) host_tun->apply(routes, warnings_);
  }
  if (!is_reviewing_ || !options_.is_in_lab) return;
  undo_deletions();
  complain_of_rules(tables_.rules(), import.complaints);
  warnings_.set_complaints(std::move(import.complaints));
  if (std::exchange(may_firewall_differ_, false)) warnings_.set_firewall(take_firewall_census());
  if (!exported_version_) return;
  exported_version_ = node_.ip().rib().version();
  export_routes(tables_, routes_to_export(node_, devices_), routes);
}

void KernelSync::review() {
  read_monitor();
  is_reviewing_ = true;
  on_change_();
  is_reviewing_ = false;
}

void KernelSync::update_static_routes(const std::vector<TableRoute>& honoured) {
  const std::set<TableRoute> present(honoured.begin(), honoured.end());
  std::vector<TableRoute> routes = honoured;
  std::set<int> still_off;
  for (const TableRoute& route : static_routes_) {
    if (present.contains(route) || route.next_hops.empty()) continue;
    const int device = route.next_hops.front().device;
    if (still_off.contains(device) || is_switched_off(device)) {
      still_off.insert(device);
      routes.push_back(route);
    } else if (switched_off_.contains(device) && is_lasting(route)) {
      try {
        tables_.add(route);
        routes.push_back(route);
      } catch (const Error&) {
        continue;  // somebody else was quicker, or its gateway's subnet has gone
      }
    }
  }
  switched_off_ = std::move(still_off);
  std::ranges::stable_sort(routes, {}, &TableRoute::priority);
  static_routes_ = std::move(routes);

  std::vector<ConfiguredRoute> configured;
  for (const TableRoute& route : static_routes_) {
    if (auto one = as_configured(route, devices_)) configured.push_back(std::move(*one));
  }
  node_.set_kernel_routes(std::move(configured), EventLoop::now());
}

bool KernelSync::is_lasting(const TableRoute& route) const {
  const StaticRoute plain{route.prefix, route.next_hops.front().gateway.value_or(Ipv4Address{})};
  return std::ranges::count(options_.lasting_routes, plain) > 0;
}

void KernelSync::undo_deletions() {
  std::set<std::string> told;
  const auto warn_once = [&](const TableRoute& route, const char* why) {
    if (told.insert(why).second)
      warnings_.warn(fmt::format("the route to {} stays: {}", route.prefix, why));
  };
  for (const TableRoute& route : std::exchange(deleted_, {})) {
    if (route.table == HostTun::table) warn_once(route, "it leads programs to vnet's stack");
    const std::optional<Route> offer = node_.ip().rib().best_offer(route.prefix, &static_source);
    if (!offer || route.table != RT_TABLE_MAIN) continue;
    if (is_exported(route)) warn_once(route, "it comes from a routing protocol");
    if (route.protocol != RTPROT_KERNEL || offer->source != &connected_source) continue;
    warn_once(route,
              "a vnet node keeps the route to a subnet for as long as it has an address there");
    try {
      tables_.add(route);
    } catch (const Error&) {
      continue;  // another has taken its place, which is complained of
    }
  }
}

KernelEditsReply KernelSync::answer(const KernelEditsRequest& request) {
  if (request.has_user && options_.is_in_lab && !exported_version_) exported_version_ = 0;
  may_firewall_differ_ = true;
  review();
  return {warnings_.count(), warnings_.after(request.known_warnings.value_or(warnings_.count())),
          warnings_.firewall_tables()};
}

void KernelSync::withdraw_exported_routes() {
  exported_version_.reset();
  if (options_.is_in_lab) export_routes(tables_, {}, tables_.routes());
}

}  // namespace vnet
