#include "link/impairment.hpp"

#include "base/text.hpp"
#include "base/units.hpp"

namespace vnet {
namespace {

Result<Duration> parse_delay(std::string_view text) {
  auto delay = parse_duration(text);
  if (delay && *delay > Impairment::max_delay) {
    return failure("{} is past the limit of {}", quote(text),
                   format_duration(Impairment::max_delay));
  }
  return delay;
}

}  // namespace

Result<void> Impairment::set(std::string_view name, std::string_view value) {
  const auto store = [](auto& field, const auto& parsed) -> Result<void> {
    if (!parsed) return tl::unexpected(parsed.error());
    field = *parsed;
    return {};
  };
  if (name == "delay") return store(delay, parse_delay(value));
  if (name == "jitter") return store(jitter, parse_delay(value));
  if (name == "loss") return store(loss, parse_ratio(value));
  if (name == "rate") return store(rate, parse_rate(value));
  return failure("{} is not delay, jitter, loss or rate", quote(name));
}

Result<PortImpairment> PortImpairment::parse(std::string_view text) {
  PortImpairment port;
  for (const std::string_view item : split(text, ',')) {
    const auto [name, value] = split_once(item, ':');
    if (item == "cut") {
      port.cut = true;
    } else if (item == "inbound") {
      port.inbound = true;
    } else if (name == "except") {
      const auto mac = MacAddress::parse(value.value_or(""));
      if (!mac) return tl::unexpected(mac.error());
      port.exempt.insert(*mac);
    } else if (const auto outcome = port.link.set(name, value.value_or("")); !outcome) {
      return tl::unexpected(outcome.error());
    }
  }
  return port;
}

std::string PortImpairment::to_string() const {
  std::string text =
      fmt::format("delay:{},jitter:{},loss:{},rate:{}{}{}", format_duration(link.delay),
                  format_duration(link.jitter), format_ratio(link.loss), format_rate(link.rate),
                  cut ? ",cut" : "", inbound ? ",inbound" : "");
  for (const MacAddress& mac : exempt) text += fmt::format(",except:{}", mac);
  return text;
}

}  // namespace vnet
