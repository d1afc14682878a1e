#include "control/fields.hpp"

#include "base/text.hpp"
#include "base/units.hpp"

namespace vnet {
namespace {

template <AddressType T>
T parse_or_refuse(const JsonValue& in, std::string_view text, std::string_view expected) {
  const Result<T> parsed = T::parse(text);
  if (!parsed) in.refuse(expected);
  return *parsed;
}

}  // namespace

void read_text(const JsonValue& in, Ipv4Address& address) {
  address = parse_or_refuse<Ipv4Address>(in, in.string(), "an IPv4 address");
}

void read_text(const JsonValue& in, Prefix& prefix) {
  prefix = parse_or_refuse<Prefix>(in, in.string(), "a prefix");
}

void read_text(const JsonValue& in, MacAddress& address) {
  address = parse_or_refuse<MacAddress>(in, in.string(), "a MAC address");
}

/// Not `InterfaceAddress::parse`: Linux lets a device have addresses that vnet would not give it.
void read_text(const JsonValue& in, InterfaceAddress& address) {
  constexpr std::string_view expected = "an address with a prefix length";
  const auto [host, length_text] = split_once(in.string(), '/');
  const auto length = parse_number(length_text.value_or(""), 0, 32);
  if (!length) in.refuse(expected);
  address = {parse_or_refuse<Ipv4Address>(in, host, expected), static_cast<int>(*length)};
}

void read_hex(const JsonValue& in, Bytes& bytes) {
  std::optional<Bytes> parsed = from_hex(in.string());
  if (!parsed) in.refuse("in hex");
  bytes = std::move(*parsed);
}

void write_hex(JsonWriter& out, ByteView bytes) { out.string(to_hex(bytes)); }

FieldReader::FieldReader(const JsonValue& in, bool with_keys) : in_(in), with_keys_(with_keys) {
  if (with_keys) in.object_size();  // throws if it is no object, even for a struct without fields
}

std::optional<JsonValue> FieldReader::next(std::string_view name) {
  const std::optional<JsonValue> value = with_keys_ ? in_.find(name) : in_.element(found_);
  if (value) ++found_;
  return value;
}

}  // namespace vnet
