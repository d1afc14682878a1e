#include "formats/netem_arguments.hpp"

#include "base/text.hpp"

namespace vnet {
namespace {

bool is_quantity(std::string_view word) { return word.find_first_of("0123456789.") == 0; }

std::pair<std::string, std::string> number_and_unit(std::string_view word) {
  const std::size_t end = std::min(word.find_first_not_of("0123456789."), word.size());
  return {std::string(word.substr(0, end)), lowercase(word.substr(end))};
}

/// To tc, a bare time is in microseconds.
std::string time_from_tc(std::string_view word) {
  const auto [number, unit] = number_and_unit(word);
  if (unit.empty() || unit.starts_with("us")) return number + "us";
  if (unit.starts_with("ms")) return number + "ms";
  return number + (unit.starts_with("sec") ? "s" : unit);
}

/// To tc, a bare rate is in bit/s, and "bps" is bytes.
std::string rate_from_tc(std::string_view word) {
  const auto [number, unit] = number_and_unit(word);
  if (!unit.ends_with("bps")) return number + (unit.empty() ? "bit" : unit);
  return fmt::format("{:f}{}bit", 8 * std::strtod(number.c_str(), nullptr),
                     unit.substr(0, unit.size() - 3));
}

/// The option's word is followed by its numbers.
Result<void> add_netem_option(NetemArguments& netem, const std::string& option,
                              std::span<const std::string> numbers) {
  std::size_t used = 1;
  if (option == "limit" || option == "seed") {
    netem.ignored.push_back(option);
    return {};
  }
  if (option != "delay" && option != "latency" && option != "loss" && option != "drop" &&
      option != "rate")
    return failure("vnet has only delay, loss and rate in its place, and not {}", quote(option));
  if (numbers.empty()) return failure("{} needs a number", option);
  if (option == "rate") {
    netem.impairment["rate"] = rate_from_tc(numbers[0]);
  } else if (option == "loss" || option == "drop") {
    netem.impairment["loss"] = numbers[0].ends_with('%') ? numbers[0] : numbers[0] + '%';
  } else {
    netem.impairment["delay"] = time_from_tc(numbers[0]);
    if (numbers.size() > 1) netem.impairment["jitter"] = time_from_tc(numbers[used++]);
  }
  for (const std::string& rest : numbers.subspan(used))
    netem.ignored.push_back(fmt::format("{} after {}", rest, option));
  return {};
}

}  // namespace

Result<NetemArguments> NetemArguments::parse(std::span<const std::string> words) {
  NetemArguments netem;
  while (!words.empty()) {
    const std::string& option = words.front();
    const bool has_word = words.size() > 1 && !is_quantity(words[1]);
    if (option == "distribution" && has_word) {
      if (words[1] != "uniform") netem.ignored.push_back("distribution " + words[1]);
      words = words.subspan(2);
      continue;
    }
    words = words.subspan(option == "loss" && has_word && words[1] == "random" ? 2 : 1);
    std::size_t count = 0;
    while (count < words.size() && is_quantity(words[count])) ++count;
    if (const auto added = add_netem_option(netem, option, words.first(count)); !added)
      return tl::unexpected(added.error());
    words = words.subspan(count);
  }
  for (const auto& [name, value] : netem.impairment) {
    if (const auto valid = Impairment().set(name, value); !valid)
      return failure("{}: {}", name, valid.error());
  }
  return netem;
}

}  // namespace vnet
