#pragma once

#include <any>
#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <typeinfo>
#include <utility>
#include <vector>

#include "base/time.hpp"
#include "control/exchange.hpp"

namespace vnet {

using RequestId = std::uint64_t;
/// May be called later, from within the server, and so must not call into it.
using ResponseSink = std::function<void(const Response&)>;

/// How a handler responds to a request that takes time.
template <typename R>
class Responder {
 public:
  Responder(RequestId id, ResponseSink sink) : id_(id), sink_(std::move(sink)) {}

  RequestId id() const { return id_; }
  void send_event(const EventOf<R>& event) const { sink_({Response::Kind::event, event}); }
  void finish(const typename R::Reply& reply) const { sink_({Response::Kind::result, reply}); }
  void fail(const std::string& error) const { sink_({Response::Kind::error, error}); }

 private:
  RequestId id_;
  ResponseSink sink_;
};

/// Whatever answers requests: a vnet node, the kernel in its stead, or a lab. It is a table with a
/// handler for each type of request, the last that was added. An `Error` from a handler becomes the
/// response.
class RequestServer {
 public:
  RequestServer() = default;
  virtual ~RequestServer() = default;
  RequestServer(const RequestServer&) = delete;
  RequestServer& operator=(const RequestServer&) = delete;

  /// For a request that came over a socket.
  RequestId handle(const WireRequest& request, const ResponseSink& sink, TimePoint now);
  /// For one from this process. The exchange must last until it ends, or is cancelled.
  RequestId handle(Exchange& exchange, TimePoint now);
  /// No more responses follow.
  virtual void cancel(RequestId id) = 0;

  /// Adds a handler that answers at once: `R::Reply answer(const R&, TimePoint now)`.
  template <typename R, typename Answer>
  void on(Answer answer) {
    add<R>([answer](const std::any& request, RequestId, const ResponseSink& sink, TimePoint now) {
      const typename R::Reply reply = answer(std::any_cast<const R&>(request), now);
      sink({Response::Kind::result, reply});
    });
  }
  /// Adds one that may respond later: `void start(const R&, const Responder<R>&, TimePoint now)`.
  template <typename R, typename Start>
  void on_async(Start start) {
    add<R>([start](const std::any& request, RequestId id, const ResponseSink& sink, TimePoint now) {
      start(std::any_cast<const R&>(request), Responder<R>(id, sink), now);
    });
  }

  /// The same two for a member function.
  template <typename R, typename Object, typename Method>
  void on(Object* object, Method answer) {
    on<R>([=](const R& request, TimePoint now) { return (object->*answer)(request, now); });
  }
  template <typename R, typename Object, typename Method>
  void on_async(Object* object, Method start) {
    on_async<R>([=](const R& request, const Responder<R>& responder, TimePoint now) {
      (object->*start)(request, responder, now);
    });
  }

 private:
  struct Handler {
    using Serve = std::function<void(const std::any&, RequestId, const ResponseSink&, TimePoint)>;

    const std::type_info* type;
    /// Empty if the request is of another type.
    std::any (*decode)(const WireRequest&);
    Serve serve;
  };

  /// Two types may share an action, if each has `static bool is_meant_by(const Arguments&)`.
  template <typename R>
  static std::any decode_as(const WireRequest& request) {
    if (request.action != R::action) return {};
    if constexpr (requires { R::is_meant_by(request.arguments); }) {
      if (!R::is_meant_by(request.arguments)) return {};
    }
    return from_arguments<R>(request.arguments);
  }
  template <typename R>
  void add(Handler::Serve serve) {
    std::erase_if(handlers_, [](const Handler& earlier) { return *earlier.type == typeid(R); });
    handlers_.push_back({&typeid(R), &decode_as<R>, std::move(serve)});
  }

  void serve(RequestId id, const WireRequest& request, const ResponseSink& sink, TimePoint now);
  void serve(RequestId id, Exchange& exchange, TimePoint now);

  /// Comes before every handler.
  virtual void begin_request(TimePoint /*now*/) {}
  /// What to say to a request that has no handler.
  virtual Error refusal_of(std::string_view action) const;

  std::vector<Handler> handlers_;
  RequestId last_id_ = 0;
};

}  // namespace vnet
