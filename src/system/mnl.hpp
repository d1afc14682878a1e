#pragma once

#include <cstring>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include <arpa/inet.h>
#include <libmnl/libmnl.h>

#include "base/address.hpp"
#include "base/bytes.hpp"
#include "system/posix.hpp"

/// What the files that call libmnl share. They ask what libnl has no calls for.
namespace vnet::mnl {

/// A run of netlink attributes. It views the message.
class Attributes {
 public:
  explicit Attributes(ByteView bytes = {}) {
    const auto keep = [](const nlattr* attribute, void* into) {
      static_cast<std::vector<const nlattr*>*>(into)->push_back(attribute);
      return MNL_CB_OK;
    };
    if (!bytes.empty()) mnl_attr_parse_payload(bytes.data(), bytes.size(), keep, &all_);
  }
  /// Those after a message's fixed header.
  template <typename Header>
  static Attributes after(const nlmsghdr& message) {
    const ByteView payload(static_cast<const std::uint8_t*>(mnl_nlmsg_get_payload(&message)),
                           mnl_nlmsg_get_payload_len(&message));
    return Attributes(payload.subspan(std::min(payload.size(), MNL_ALIGN(sizeof(Header)))));
  }

  /// Empty if it is missing.
  ByteView bytes(int type) const {
    for (const nlattr* attribute : all_) {
      if (mnl_attr_get_type(attribute) == type) return payload_of(attribute);
    }
    return {};
  }
  Attributes nested(int type) const { return Attributes(bytes(type)); }
  /// For a list, whose attributes all have one type.
  std::vector<Attributes> items() const {
    std::vector<Attributes> items;
    items.reserve(all_.size());
    for (const nlattr* attribute : all_) items.emplace_back(payload_of(attribute));
    return items;
  }
  template <typename T>
  std::optional<T> value(int type) const {
    const ByteView found = bytes(type);
    if (found.size() < sizeof(T)) return std::nullopt;
    T value{};
    std::memcpy(&value, found.data(), sizeof value);
    return value;
  }
  std::optional<std::uint32_t> u32(int type) const { return value<std::uint32_t>(type); }
  std::optional<Ipv4Address> ipv4(int type) const {
    const std::optional<std::uint32_t> bits = u32(type);
    return bits ? std::optional(Ipv4Address{ntohl(*bits)}) : std::nullopt;
  }
  std::string text(int type) const {
    const std::string_view found = text_of(bytes(type));
    return std::string(found.substr(0, found.find('\0')));
  }

 private:
  static ByteView payload_of(const nlattr* attribute) {
    return {static_cast<const std::uint8_t*>(mnl_attr_get_payload(attribute)),
            mnl_attr_get_payload_len(attribute)};
  }

  std::vector<const nlattr*> all_;
};

template <typename Header>
const Header& header_of(const nlmsghdr& message) {
  return *static_cast<const Header*>(mnl_nlmsg_get_payload(&message));
}

inline void put_ipv4(nlmsghdr* message, std::uint16_t type, Ipv4Address address) {
  mnl_attr_put_u32(message, type, htonl(address.bits()));
}

/// Stays in the namespace where it was made.
class Socket {
 public:
  using Reader = std::function<void(const nlmsghdr&)>;

  explicit Socket(int bus) : socket_(mnl_socket_open2(bus, SOCK_CLOEXEC)) {
    checked(socket_ ? mnl_socket_bind(socket_.get(), 0, MNL_SOCKET_AUTOPID) : -1,
            "open a netlink socket");
  }

  mnl_socket* get() const { return socket_.get(); }
  int descriptor() const { return mnl_socket_get_fd(get()); }

  /// Starts a request, to which the caller may add attributes.
  template <typename Header>
  nlmsghdr* begin(int type, int flags, const Header& header) {
    nlmsghdr* message = mnl_nlmsg_put_header(buffer_.data());
    message->nlmsg_type = static_cast<std::uint16_t>(type);
    message->nlmsg_flags = static_cast<std::uint16_t>(NLM_F_REQUEST | NLM_F_ACK | flags);
    std::memcpy(mnl_nlmsg_put_extra_header(message, sizeof header), &header, sizeof header);
    return message;
  }
  /// Sends the request that was begun, and reads the answers. Returns the error number, or 0.
  int ask(const Reader& reader = {}) {
    const auto* request = reinterpret_cast<const nlmsghdr*>(buffer_.data());
    if (mnl_socket_sendto(get(), request, request->nlmsg_len) < 0) return errno;
    int status = MNL_CB_OK;
    while (status == MNL_CB_OK) status = receive(reader, 0);
    return status == MNL_CB_ERROR ? errno : 0;
  }
  /// Reads one datagram, with `recv`'s flags. The result is `mnl_cb_run`'s.
  int receive(const Reader& reader, int flags) {
    const ssize_t size =
        TEMP_FAILURE_RETRY(recv(descriptor(), buffer_.data(), buffer_.size(), flags));
    if (size < 0) return MNL_CB_ERROR;
    // A list that changed while it was read is as good as any other moment's.
    int left = static_cast<int>(size);
    for (auto* message = reinterpret_cast<nlmsghdr*>(buffer_.data()); mnl_nlmsg_ok(message, left);
         message = mnl_nlmsg_next(message, &left))
      message->nlmsg_flags &= static_cast<std::uint16_t>(~NLM_F_DUMP_INTR);
    const auto deliver = [](const nlmsghdr* message, void* to) {
      if (const Reader& read = *static_cast<const Reader*>(to)) read(*message);
      return MNL_CB_OK;
    };
    return mnl_cb_run(buffer_.data(), static_cast<std::size_t>(size), 0, 0, deliver,
                      const_cast<Reader*>(&reader));
  }

 private:
  Handle<mnl_socket, mnl_socket_close> socket_;
  Bytes buffer_ = Bytes(std::size_t{32} << 10);
};

}  // namespace vnet::mnl
