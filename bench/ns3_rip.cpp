// Runs ns-3's RIP, with its defaults, until every router has a route to every link.
// It reads the links from standard input, as pairs of router numbers, and prints one line of JSON.

#include <algorithm>
#include <chrono>
#include <iostream>
#include <sstream>
#include <utility>
#include <vector>

#include <ns3/core-module.h>
#include <ns3/internet-module.h>
#include <ns3/point-to-point-module.h>

namespace {

using Clock = std::chrono::steady_clock;
using Links = std::vector<std::pair<std::uint32_t, std::uint32_t>>;

ns3::NodeContainer build(const Links& links) {
  std::uint32_t count = 0;
  for (const auto& [a, b] : links) count = std::max({count, a + 1, b + 1});
  ns3::NodeContainer routers;
  routers.Create(count);
  ns3::InternetStackHelper stack;
  stack.SetIpv6StackInstall(false);
  stack.SetRoutingHelper(ns3::RipHelper());
  stack.Install(routers);

  ns3::PointToPointHelper wire;
  wire.SetDeviceAttribute("DataRate", ns3::StringValue("10Gbps"));
  wire.SetChannelAttribute("Delay", ns3::StringValue("50us"));
  ns3::Ipv4AddressHelper addresses("10.0.0.0", "255.255.255.0");
  for (const auto& [a, b] : links) {
    addresses.Assign(wire.Install(routers.Get(a), routers.Get(b)));
    addresses.NewNetwork();
  }
  return routers;
}

/// The table itself is private, but each of its valid routes is one printed line.
std::size_t count_routes(const ns3::Ptr<ns3::Node>& router) {
  std::stringstream table;
  router->GetObject<ns3::Ipv4>()->GetRoutingProtocol()->PrintRoutingTable(
      ns3::Create<ns3::OutputStreamWrapper>(&table));
  std::size_t routes = 0;
  for (std::string line; std::getline(table, line);) {
    if (line.rfind("10.", 0) == 0) ++routes;
  }
  return routes;
}

}  // namespace

int main() {
  Links links;
  for (std::uint32_t a = 0, b = 0; std::cin >> a >> b;) links.emplace_back(a, b);

  // Looking at the tables is not counted.
  const Clock::time_point began = Clock::now();
  const ns3::NodeContainer routers = build(links);
  Clock::duration spent = Clock::now() - began;
  std::uint32_t complete = 0;
  while (complete < routers.GetN() && ns3::Simulator::Now() < ns3::Minutes(5)) {
    const Clock::time_point resumed = Clock::now();
    ns3::Simulator::Stop(ns3::MilliSeconds(100));
    ns3::Simulator::Run();
    spent += Clock::now() - resumed;
    while (complete < routers.GetN() && count_routes(routers.Get(complete)) == links.size())
      ++complete;
  }
  std::cout << R"({"seconds": )" << std::chrono::duration<double>(spent).count()
            << R"(, "virtual_seconds": )" << ns3::Simulator::Now().GetSeconds() << "}\n";
  return complete == routers.GetN() ? 0 : 1;
}
