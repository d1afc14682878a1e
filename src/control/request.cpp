#include "control/request.hpp"

#include "base/text.hpp"
#include "base/units.hpp"

namespace vnet {
namespace {

std::string join_addresses(const AddressList& addresses) {
  std::vector<std::string> texts;
  for (const Ipv4Address address : addresses) texts.push_back(address.to_string());
  return join(texts, ",");
}

AddressList split_addresses(std::string_view name, std::string_view list) {
  AddressList addresses;
  for (const std::string_view text : split(list, ','))
    addresses.push_back(Arguments::require(name, Ipv4Address::parse(text)));
  if (addresses.empty()) throw Error("{} is empty", name);
  return addresses;
}

}  // namespace

void ArgumentCodec::flag(std::string_view name, bool& value) {
  if (written_ != nullptr && value) written_->set(name, "");
  if (given_ != nullptr) value = given_->has(name);
}

void ArgumentCodec::text(std::string_view name, std::string& value) {
  if (written_ != nullptr) written_->set(name, value);
  if (given_ != nullptr) value = given_->text(name);
}

void ArgumentCodec::hex(std::string_view name, Bytes& value) {
  if (written_ != nullptr) written_->set(name, to_hex(value));
  if (given_ == nullptr) return;
  std::optional<Bytes> bytes = from_hex(given_->text(name));
  if (!bytes) throw Error("the message is not in hex");
  value = std::move(*bytes);
}

void ArgumentCodec::addresses(std::string_view name, AddressList& value) {
  if (written_ != nullptr) written_->set(name, join_addresses(value));
  if (given_ != nullptr) value = split_addresses(name, given_->text(name));
}

void ArgumentCodec::addresses(std::string_view name, std::vector<AddressList>& values) {
  if (written_ != nullptr) {
    for (const AddressList& list : values) written_->add(name, join_addresses(list));
  }
  if (given_ == nullptr) return;
  if (!given_->has(name)) throw Error("{} is required", name);
  for (const std::string& list : given_->all(name)) values.push_back(split_addresses(name, list));
}

void ArgumentCodec::duration_or_default(std::string_view name, Duration& value, Duration min,
                                        Duration max) {
  if (written_ != nullptr) written_->set(name, format_duration(value));
  if (given_ != nullptr) value = given_->duration_or(name, value, min, max);
}

std::uint64_t ArgumentCodec::convert_number(std::string_view name, std::uint64_t value,
                                            std::uint64_t min, std::uint64_t max) {
  if (written_ != nullptr) written_->set(name, std::to_string(value));
  return given_ != nullptr ? given_->number(name, min, max) : value;
}

}  // namespace vnet
