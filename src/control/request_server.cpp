#include "control/request_server.hpp"

#include "base/text.hpp"

namespace vnet {

RequestId RequestServer::handle(const WireRequest& request, const ResponseSink& sink,
                                TimePoint now) {
  const RequestId id = ++last_id_;
  try {
    serve(id, request, sink, now);
  } catch (const Error& error) {
    sink({Response::Kind::error, std::string(error.what())});
  }
  return id;
}

RequestId RequestServer::handle(Exchange& exchange, TimePoint now) {
  const RequestId id = ++last_id_;
  try {
    serve(id, exchange, now);
  } catch (const Error& error) {
    exchange.receive({Response::Kind::error, std::string(error.what())});
  }
  return id;
}

void RequestServer::serve(RequestId id, const WireRequest& request, const ResponseSink& sink,
                          TimePoint now) {
  begin_request(now);
  for (const Handler& handler : handlers_) {
    const std::any decoded = handler.decode(request);
    if (decoded.has_value()) return handler.serve(decoded, id, sink, now);
  }
  throw refusal_of(request.action);
}

void RequestServer::serve(RequestId id, Exchange& exchange, TimePoint now) {
  begin_request(now);
  const std::any request = exchange.request();
  const ResponseSink sink = [&exchange](const Response& response) { exchange.receive(response); };
  for (const Handler& handler : handlers_) {
    if (*handler.type == request.type()) return handler.serve(request, id, sink, now);
  }
  throw refusal_of(exchange.wire_request().action);
}

Error RequestServer::refusal_of(std::string_view action) const {
  return Error("unknown request {}", quote(action));
}

}  // namespace vnet
