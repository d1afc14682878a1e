#pragma once

#include <concepts>
#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/arguments.hpp"
#include "control/fields.hpp"

/// A request is a struct like this one:
///
///     struct LookupRequest {
///       static constexpr std::string_view action = "lookup";   // its name on a control socket
///       using Reply = LookupReply;
///       using Event = ...;                                     // only if it streams
///
///       AddressList destination;
///
///       void arguments(ArgumentCodec& argument) { argument.addresses("DEST", destination); }
///     };
///
/// It gets any number of events, and then one reply or one error. Those list their fields as
/// control/fields.hpp says.
namespace vnet {

/// The reply to a request that only has an effect.
struct Done {
  void fields(auto& /*field*/) {}
};

/// A request as it crosses a socket. A relay can also ask it as it is.
struct WireRequest {
  using Reply = JsonText;
  using Event = JsonText;

  std::string action;
  Arguments arguments;
};

/// One node by all its addresses. The sender uses the one that is nearest at that moment.
using AddressList = std::vector<Ipv4Address>;

/// Turns a request's members into named strings, or the reverse. The names and limits are those of
/// the command line, so a command reads its options in the same way. Reading throws an `Error` that
/// names the argument.
class ArgumentCodec {
 public:
  static ArgumentCodec reading(const Arguments& given) { return {&given, nullptr}; }
  static ArgumentCodec writing(Arguments& written) { return {nullptr, &written}; }

  /// What is being read. Null while writing.
  const Arguments* given() const { return given_; }

  void flag(std::string_view name, bool& value);
  void text(std::string_view name, std::string& value);
  void hex(std::string_view name, Bytes& value);
  void addresses(std::string_view name, AddressList& value);
  /// One or more.
  void addresses(std::string_view name, std::vector<AddressList>& values);
  /// If it is not given, the value stays.
  void duration_or_default(std::string_view name, Duration& value, Duration min, Duration max);

  template <std::unsigned_integral T>
  void number(std::string_view name, T& value, std::uint64_t min = 0,
              std::uint64_t max = std::numeric_limits<T>::max()) {
    value = static_cast<T>(convert_number(name, value, min, max));
  }
  template <std::unsigned_integral T>
  void number_or_default(std::string_view name, T& value, std::uint64_t min, std::uint64_t max) {
    if (!is_left_out(name)) number(name, value, min, max);
  }
  template <std::unsigned_integral T>
  void number(std::string_view name, std::optional<T>& value, std::uint64_t min = 0,
              std::uint64_t max = std::numeric_limits<T>::max()) {
    if (is_given(name)) value.emplace();
    if (value) number(name, *value, min, max);
  }

  /// For a type with `parse` and `to_string`.
  template <typename T>
  void parsed(std::string_view name, T& value) {
    if (written_ != nullptr) written_->set(name, value.to_string());
    if (given_ != nullptr) value = Arguments::require(name, T::parse(given_->text(name)));
  }
  template <typename T>
  void parsed(std::string_view name, std::optional<T>& value) {
    if (is_given(name)) value.emplace();
    if (value) parsed(name, *value);
  }

  template <typename T>
  void json(std::string_view name, T& value) {
    if (written_ != nullptr) written_->set(name, to_json(value));
    if (given_ != nullptr) value = from_json<T>(given_->text(name));
  }
  template <typename T>
  void json(std::string_view name, std::optional<T>& value) {
    if (is_given(name)) value.emplace();
    if (value) json(name, *value);
  }

  /// The members of another struct that has `arguments`.
  template <typename T>
  void flatten(T& group) {
    group.arguments(*this);
  }

 private:
  ArgumentCodec(const Arguments* given, Arguments* written) : given_(given), written_(written) {}

  bool is_given(std::string_view name) const { return given_ != nullptr && given_->has(name); }
  bool is_left_out(std::string_view name) const { return given_ != nullptr && !given_->has(name); }
  std::uint64_t convert_number(std::string_view name, std::uint64_t value, std::uint64_t min,
                               std::uint64_t max);

  const Arguments* given_;
  Arguments* written_;
};

/// A request without members needs no `arguments`.
template <typename T>
concept HasArguments = requires(T request, ArgumentCodec codec) { request.arguments(codec); };

/// Members that are not given keep the values of `defaults`.
template <typename T>
T from_arguments(const Arguments& given, T defaults = {}) {
  if constexpr (HasArguments<T>) ArgumentCodec::reading(given).flatten(defaults);
  return defaults;
}

template <typename R>
WireRequest to_wire(R request) {
  WireRequest wire{std::string(R::action), {}};
  if constexpr (HasArguments<R>) ArgumentCodec::writing(wire.arguments).flatten(request);
  return wire;
}
inline WireRequest to_wire(WireRequest request) { return request; }

/// The type of the events of a request. One that names none gets none.
template <typename R>
struct EventType {
  using Type = Done;
};
template <typename R>
  requires requires { typename R::Event; }
struct EventType<R> {
  using Type = typename R::Event;
};
template <typename R>
using EventOf = typename EventType<R>::Type;

}  // namespace vnet
