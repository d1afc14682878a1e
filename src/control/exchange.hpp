#pragma once

#include <any>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "control/request.hpp"
#include "control/response.hpp"

namespace vnet {

/// A request of any type, and the place for its responses. Whatever carries requests sees only
/// this.
class Exchange {
 public:
  virtual ~Exchange() = default;

  /// The request's struct, for a server in this process.
  virtual std::any request() const = 0;
  virtual WireRequest wire_request() const = 0;
  /// The requester waits for events, which take as long as they were told to.
  virtual bool wants_events() const = 0;

  /// Takes a response from a server in this process. It calls nothing of the requester's.
  void receive(const Response& response);
  /// Takes a response from a socket. Throws `Error` if it is not what the request expects.
  void receive_line(std::string_view line);

  virtual bool has_events() const = 0;
  /// Hands the requester the events that have been received.
  virtual void deliver_events() = 0;

  /// The result or an error has come.
  bool has_ended() const { return has_result_ || error_.has_value(); }
  /// Throws the server's error, if it sent one.
  void throw_if_refused() const;

 private:
  virtual void store(const Response& response) = 0;
  virtual void store(Response::Kind kind, const JsonValue& value) = 0;

  bool has_result_ = false;
  std::optional<std::string> error_;
};

template <typename R>
using EventHandler = std::function<void(const EventOf<R>&)>;

template <typename R>
class ExchangeOf final : public Exchange {
 public:
  /// The request must outlast it.
  explicit ExchangeOf(const R& request, EventHandler<R> on_event = {})
      : request_(request), on_event_(std::move(on_event)) {}

  /// Once it has ended. Throws the server's error.
  typename R::Reply take_reply() {
    throw_if_refused();
    return std::move(reply_);
  }

  std::any request() const override { return request_; }
  WireRequest wire_request() const override { return to_wire(request_); }
  bool wants_events() const override { return static_cast<bool>(on_event_); }
  bool has_events() const override { return !events_.empty(); }
  void deliver_events() override {
    for (const EventOf<R>& event : std::exchange(events_, {})) on_event_(event);
  }

 private:
  void store(const Response& response) override {
    if (response.kind() == Response::Kind::event) {
      events_.push_back(response.as<EventOf<R>>());
    } else {
      reply_ = response.as<typename R::Reply>();
    }
  }
  void store(Response::Kind kind, const JsonValue& value) override {
    if (kind == Response::Kind::event) {
      read_json(value, events_.emplace_back());
    } else {
      read_json(value, reply_);
    }
  }

  const R& request_;
  EventHandler<R> on_event_;
  std::vector<EventOf<R>> events_;
  typename R::Reply reply_{};
};

}  // namespace vnet
