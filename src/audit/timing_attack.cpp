#include "audit/timing_attack.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <numeric>
#include <utility>

namespace vnet::audit {
namespace {

/// How many of the departures after an arrival may be its successor.
constexpr std::size_t window = 96;
/// How many packets' worth of evidence it takes to move a node's delays from the first guess.
constexpr double prior_weight = 100;

/// Only delays that stand out are believed in. With any delay allowed, a packet that ended here
/// could always be matched to one that started here.
ByDelay first_guess(const DelayProfile& own, const DelayProfile& network) {
  ByDelay guess{};
  guess.fill(1e-5);
  for (const ByDelay& excess : {own.excess(), network.excess()}) {
    const double total = std::accumulate(excess.begin(), excess.end(), 1.0);
    for (std::size_t bin = 0; bin < delay_bins; ++bin) guess[bin] += excess[bin] / total / 2;
  }
  return guess;
}

class Matcher {
 public:
  Matcher(std::span<const Observation> all, const NodeTraffic& traffic, const DelayProfile& network)
      : departures_(traffic.departures),
        guess_(first_guess(DelayProfile(all, traffic), network)),
        delays_(guess_),
        seconds_(std::max(in_seconds(all.back().time - all.front().time), 1e-3)) {
    const auto& [arrivals, departures] = traffic;
    std::map<mixnet::Address, std::size_t> ports;
    const auto port_of = [&](mixnet::Address neighbor) {
      return ports.try_emplace(neighbor, ports.size()).first->second;
    };
    for (const std::size_t departure : departures) out_ports_.push_back(port_of(all[departure].to));
    for (const std::size_t arrival : arrivals) {
      in_ports_.push_back(port_of(all[arrival].from));
      std::vector<Pair>& pairs = pairs_.emplace_back();
      std::size_t bin = 0;
      auto next = static_cast<std::size_t>(std::ranges::upper_bound(departures, arrival) -
                                           departures.begin());
      for (; next < departures.size() && pairs.size() < window; ++next) {
        while (bin + 1 < delay_bins &&
               all[departures[next]].time - all[arrival].time >= bin_start(bin + 1))
          ++bin;
        pairs.push_back({next, bin});
      }
    }
    // The first guess: any output port is as likely, and a quarter of the packets are the node's
    // own.
    const auto count = static_cast<double>(ports.size());
    turns_.assign(ports.size(), std::vector(ports.size(), 3 / count));
    own_rates_.assign(ports.size(),
                      static_cast<double>(departures.size() + 1) / 4 / count / seconds_);
  }

  std::vector<std::vector<Successor>> run() {
    constexpr int rounds = 8;
    for (int round = 0; round < rounds; ++round) {
      if (round > 0) learn();
      for (int sweep = 0; sweep < 4; ++sweep) propagate();
    }
    std::vector<std::vector<Successor>> successors;
    for (const std::vector<Pair>& pairs : pairs_) {
      std::vector<Successor>& own = successors.emplace_back();
      for (const Pair& pair : pairs) {
        if (pair.chance > 1e-4) own.push_back({departures_[pair.departure], pair.chance});
      }
    }
    return successors;
  }

 private:
  struct Pair {
    std::size_t departure;
    std::size_t bin;
    double claim = 0;  ///< The arrival's on the departure, were there no other arrival.
    double chance = 0;
  };

  /// One sweep of posterior propagation over the rule that a packet has one successor and one
  /// predecessor at most.
  void propagate() {
    ByDelay densities{};
    for (std::size_t bin = 0; bin < delay_bins; ++bin)
      densities[bin] = delays_[bin] / bin_seconds(bin);
    claims_.resize(departures_.size());
    std::array<double, window> odds{};
    std::array<double, window> free_odds{};
    for (std::size_t arrival = 0; arrival < pairs_.size(); ++arrival) {
      std::vector<Pair>& pairs = pairs_[arrival];
      double total = 1;  // that it ended here
      for (std::size_t at = 0; at < pairs.size(); ++at) {
        const Pair& pair = pairs[at];
        const std::size_t out = out_ports_[pair.departure];
        odds[at] = densities[pair.bin] * turns_[in_ports_[arrival]][out] / own_rates_[out];
        const double rival_claims = std::max(claims_[pair.departure] - pair.claim, 0.0);
        free_odds[at] = odds[at] / (1 + rival_claims);
        total += free_odds[at];
      }
      for (std::size_t at = 0; at < pairs.size(); ++at) {
        Pair& pair = pairs[at];
        const double claim = odds[at] / std::max(total - free_odds[at], 1.0);
        claims_[pair.departure] += claim - std::exchange(pair.claim, claim);
        pair.chance = free_odds[at] / total;
      }
    }
  }

  /// Every count starts a little above 0, so that nothing is ruled out.
  void learn() {
    const std::size_t ports = own_rates_.size();
    std::vector<double> ended(ports, 1);
    std::vector<double> own(ports, 1);
    std::ranges::transform(guess_, delays_.begin(),
                           [](double share) { return share * prior_weight; });
    turns_.assign(ports, std::vector(ports, 0.5));
    for (const std::size_t out : out_ports_) ++own[out];
    double matched = prior_weight;
    for (std::size_t arrival = 0; arrival < pairs_.size(); ++arrival) {
      ++ended[in_ports_[arrival]];
      for (const Pair& pair : pairs_[arrival]) {
        matched += pair.chance;
        delays_[pair.bin] += pair.chance;
        turns_[in_ports_[arrival]][out_ports_[pair.departure]] += pair.chance;
        ended[in_ports_[arrival]] -= pair.chance;
        own[out_ports_[pair.departure]] -= pair.chance;
      }
    }
    for (double& share : delays_) share /= matched;
    for (std::size_t port = 0; port < ports; ++port) {
      own_rates_[port] = std::max(own[port], 1.0) / seconds_;
      for (double& turn : turns_[port]) turn /= ended[port];
    }
  }

  std::span<const std::size_t> departures_;
  ByDelay guess_;
  ByDelay delays_;
  double seconds_;
  std::vector<std::size_t> in_ports_;     ///< By arrival.
  std::vector<std::size_t> out_ports_;    ///< By departure.
  std::vector<std::vector<Pair>> pairs_;  ///< By arrival.
  std::vector<double> claims_;            ///< By departure.

  /// By input and output port, the odds against ending here.
  std::vector<std::vector<double>> turns_;
  /// By output port, the packets a second that start here.
  std::vector<double> own_rates_;
};

}  // namespace

std::vector<std::vector<Successor>> match_by_timing(std::span<const Observation> all,
                                                    const NodeTraffic& traffic,
                                                    const DelayProfile& network) {
  return Matcher(all, traffic, network).run();
}

}  // namespace vnet::audit
