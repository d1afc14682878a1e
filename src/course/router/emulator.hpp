#pragma once

#include <functional>
#include <map>
#include <string>
#include <vector>

#include "base/journal.hpp"
#include "course/router/course_messages.hpp"

namespace vnet::pathvector {

/// Each router's links, in the order of the file.
using CourseNetwork = std::map<RouterId, std::vector<CourseLink>>;

/// The course's network emulator. It tells routers their links, and carries their updates.
class Emulator {
 public:
  struct Output {
    std::function<void(const Endpoint&, ByteView)> send;
    std::function<void(const std::string&)> say;
  };

  /// Says what the network is.
  Emulator(CourseNetwork network, Output output, Journal& journal);

  void handle_datagram(const Endpoint& from, ByteView datagram);

 private:
  OrDrop<> register_router(RouterId router, const Endpoint& from);
  OrDrop<> forward(ByteView update);
  void respond(RouterId router);

  CourseNetwork network_;
  Output output_;
  Journal& journal_;
  std::map<RouterId, Endpoint> endpoints_;
};

}  // namespace vnet::pathvector
