#include "control/request_server.hpp"

#include <nlohmann/json.hpp>

namespace vnet {

RequestServer::RequestId RequestServer::handle(const Request& request, const Reply& reply,
                                               TimePoint now) {
  const RequestId id = ++last_id_;
  try {
    serve(id, request, reply, now);
  } catch (const Error& error) {
    reply(ReplyKind::error, error.what());
  }
  return id;
}

}  // namespace vnet
