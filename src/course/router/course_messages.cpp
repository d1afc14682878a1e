#include "course/router/course_messages.hpp"

namespace vnet::pathvector {
namespace {

constexpr std::size_t init_request_size = 4;
constexpr std::size_t init_response_size = 84;
constexpr std::size_t course_entry_size = 56;

OrDrop<CourseMessage> parse_response(ByteReader in) {
  const std::size_t count = in.be32();
  if (count > course_routers) return dropped(DropReason::pathvector_malformed);
  InitResponse response;
  while (response.links.size() < count) response.links.push_back({in.be32(), in.be32()});
  return response;
}

OrDrop<CourseMessage> parse_update(ByteReader in) {
  RouteUpdate update{in.be32(), in.be32()};
  const std::size_t count = in.be32();
  if (count > course_routers) return dropped(DropReason::pathvector_malformed);
  while (update.entries.size() < count) {
    ByteReader fields(in.take(course_entry_size));
    RouteUpdate::Entry entry{fields.be32(), fields.be32(), {fields.be32()}};
    const std::size_t length = fields.be32();
    while (length <= course_routers && entry.offer.path.size() < length)
      entry.offer.path.push_back(fields.be32());
    update.entries.push_back(std::move(entry));
  }
  return update;
}

Bytes padded(ByteWriter& out, std::size_t size) {
  Bytes bytes = out.finish();
  bytes.resize(size);
  return bytes;
}

}  // namespace

OrDrop<CourseMessage> parse_course_message(ByteView bytes) {
  if (bytes.size() == init_request_size) return InitRequest{load_be32(bytes, 0)};
  if (bytes.size() == init_response_size) return parse_response(ByteReader(bytes));
  if (bytes.size() == RouteUpdate::size) return parse_update(ByteReader(bytes));
  return dropped(DropReason::pathvector_malformed);
}

Bytes encode(const InitRequest& request) { return ByteWriter().be32(request.router).finish(); }

Bytes encode(const InitResponse& response) {
  ByteWriter out;
  out.be32(static_cast<std::uint32_t>(response.links.size()));
  for (const CourseLink& link : response.links) out.be32(link.neighbor).be32(link.cost);
  return padded(out, init_response_size);
}

Bytes encode(const RouteUpdate& update) {
  ByteWriter out;
  out.be32(update.sender)
      .be32(update.receiver)
      .be32(static_cast<std::uint32_t>(update.entries.size()));
  for (const RouteUpdate::Entry& entry : update.entries) {
    const RouterPath& path = entry.offer.path;
    out.be32(entry.destination).be32(entry.next_hop).be32(entry.offer.cost);
    out.be32(static_cast<std::uint32_t>(path.size()));
    for (std::size_t slot = 0; slot < course_routers; ++slot)
      out.be32(slot < path.size() ? path[slot] : 0);
  }
  return padded(out, RouteUpdate::size);
}

}  // namespace vnet::pathvector
