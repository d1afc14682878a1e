#include "view/server/view_server.hpp"

#include <httplib.h>

#include "base/result.hpp"
#include "base/text.hpp"
#include "base/units.hpp"
#include "control/fields.hpp"
#include "onion/crypto.hpp"
#include "system/system_random.hpp"

namespace vnet {
namespace {

/// The library leaves this type uncompressed, and so does not hold lines back.
constexpr const char* stream_type = "application/x-ndjson";
/// Each takes a thread, and commands must find some left.
constexpr std::size_t max_streams = 64;
/// Updates that come closer together than this are written together, which spares the browser.
constexpr Duration write_interval = 8ms;

bool is_own_host(const std::string& host, int port) {
  constexpr int default_port = 80;  // which a browser leaves out (RFC 9110 section 4.2.3)
  const auto [name, given_port] = split_once(host, ':');
  return (name == "127.0.0.1" || name == "localhost") &&
         (given_port ? *given_port == std::to_string(port) : port == default_port);
}

/// Why the request is refused, if it is. A foreign Host is how DNS rebinding shows, and a foreign
/// Origin another site's page.
const char* objection_to(const httplib::Request& request, const std::string& token, int port) {
  const std::string host = lowercase(request.get_header_value("Host"));
  if (request.get_header_value_count("Host") != 1 || !is_own_host(host, port))
    return "The Host header is not this server's.";
  if (request.has_header("Origin") && request.get_header_value("Origin") != "http://" + host)
    return "The request comes from another site.";
  if (!onion::are_equal(bytes_of(request.get_param_value("token")), bytes_of(token)))
    return "Open the whole address that `vnet view` printed, with its token.";
  return nullptr;
}

std::vector<std::string> words_in(const std::string& body) {
  try {
    return from_json<std::vector<std::string>>(body);
  } catch (const Error&) {
    return {};  // which the command table refuses
  }
}

/// With `after=ID` the stream goes on after that update. With `once` it ends after its first lines,
/// or at once if there are none to come.
void serve_events(ViewFeed& feed, const httplib::Request& request, httplib::Response& response) {
  const bool is_once = request.has_param("once") || feed.subscriber_count() >= max_streams;
  const auto after = parse_number(request.get_param_value("after"), 0, ~std::uint64_t{0});
  const auto subscriber = feed.subscribe(after ? std::optional(*after) : std::nullopt);
  response.set_chunked_content_provider(
      stream_type, [&feed, subscriber, is_once](std::size_t, httplib::DataSink& sink) {
        if (is_once && feed.is_up_to_date(*subscriber)) {
          sink.done();
          return true;
        }
        const auto lines = feed.read(*subscriber, 1s);
        if (!lines) return false;
        // An empty line tells each side that the other is still there.
        if (lines->empty()) return sink.write("\n", 1);
        if (!sink.write(lines->data(), lines->size())) return false;
        if (is_once) sink.done();
        if (!is_once) std::this_thread::sleep_for(write_interval);
        return true;
      });
}

}  // namespace

ViewServer::ViewServer(std::uint16_t port, std::string page, ViewFeed& feed, Run run)
    : page_(std::move(page)),
      feed_(feed),
      run_(std::move(run)),
      server_(std::make_unique<httplib::Server>()) {
  SystemRandom random;
  token_ = fmt::format("{:016x}{:016x}", random.next(), random.next());
  server_->new_task_queue = [] { return new httplib::ThreadPool(max_streams + 32); };
  // The library's own choice, SO_REUSEPORT, would let a second server take over requests.
  server_->set_socket_options([](int socket) {
    const int yes = 1;
    setsockopt(socket, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof yes);
  });
  // The unread body of a refused request must not pass for the next request.
  server_->set_keep_alive_max_count(1)
      .set_keep_alive_timeout(1)
      .set_payload_max_length(4096)
      .set_tcp_nodelay(true);
  server_->set_default_headers({{"Accept-Ranges", "none"},
                                {"Cache-Control", "no-store"},
                                {"Referrer-Policy", "same-origin"},
                                {"X-Content-Type-Options", "nosniff"},
                                {"X-Frame-Options", "DENY"}});
  add_routes();
  if (port == 0) {
    port_ = server_->bind_to_any_port("127.0.0.1");
  } else {
    port_ = server_->bind_to_port("127.0.0.1", port) ? port : -1;
  }
  if (port_ < 0)
    throw Error("cannot listen on port {} of 127.0.0.1: {}", port, std::strerror(errno));
  thread_ = std::thread([this] { server_->listen_after_bind(); });
  // Until then, stopping it does nothing.
  while (!server_->is_running()) std::this_thread::yield();
}

void ViewServer::add_routes() {
  using httplib::Request, httplib::Response;
  server_->set_pre_routing_handler([this](const Request& request, Response& response) {
    // A server may ignore Range (RFC 9110 section 14.2). Old versions of the library do not check
    // it against the content's size.
    const_cast<Request&>(request).ranges.clear();
    const char* objection = objection_to(request, token_, port_);
    if (objection == nullptr) return httplib::Server::HandlerResponse::Unhandled;
    response.status = 403;
    response.set_content(objection, "text/plain");
    return httplib::Server::HandlerResponse::Handled;
  });
  server_->Get("/", [this](const Request&, Response& response) {
    // By a provider, since the library would take seconds to compress a body.
    response.set_content_provider(
        page_.size(), "text/html; charset=utf-8",
        [this](std::size_t at, std::size_t size, httplib::DataSink& sink) {
          return at <= page_.size() && sink.write(&page_[at], std::min(size, page_.size() - at));
        });
  });
  server_->Get("/events", std::bind_front(serve_events, std::ref(feed_)));
  server_->Post("/command", [this](const Request& request, Response& response) {
    response.set_chunked_content_provider(
        stream_type, [this, words = words_in(request.body)](std::size_t, httplib::DataSink& sink) {
          run_(words, [&](std::string_view text) {
            return !feed_.is_closed() &&
                   (text.empty() ? sink.is_writable() : sink.write(text.data(), text.size()));
          });
          sink.done();
          return true;
        });
  });
}

ViewServer::~ViewServer() {
  feed_.close();
  server_->stop();
  thread_.join();
}

std::string ViewServer::url() const {
  return fmt::format("http://127.0.0.1:{}/?token={}", port_, token_);
}

}  // namespace vnet
