#include "io/log.hpp"

#include <memory>
#include <optional>
#include <utility>

#include <spdlog/logger.h>
#include <spdlog/sinks/rotating_file_sink.h>
#include <spdlog/sinks/stdout_color_sinks.h>

#include "base/rate_limit.hpp"
#include "base/text.hpp"
#include "io/event_loop.hpp"
#include "system/output_file.hpp"

namespace vnet {
namespace {

spdlog::level::level_enum level_of(Severity severity) {
  if (severity == Severity::debug) return spdlog::level::debug;
  return severity == Severity::info ? spdlog::level::info : spdlog::level::warn;
}

spdlog::sink_ptr sink_for(const std::string& file) {
  constexpr std::size_t max_file_size = std::size_t{1} << 20;
  if (file.empty()) return std::make_shared<spdlog::sinks::stderr_color_sink_st>();
  const InvokerRights rights(file);
  return std::make_shared<spdlog::sinks::rotating_file_sink_st>(file, max_file_size, 1);
}

}  // namespace

std::string older_log_file(const std::string& file) {
  return spdlog::sinks::rotating_file_sink_st::calc_filename(file, 1);
}

Journal::Sink make_log_sink(const std::string& node, const std::string& file) {
  auto logger = std::make_shared<spdlog::logger>(node, sink_for(file));
  logger->flush_on(spdlog::level::debug);
  logger->set_pattern("%H:%M:%S.%e %n %^%l%$: %v");
  logger->set_level(spdlog::level::debug);
  return [logger, file, limit = RateLimit(20ms, 500), left_out = std::size_t{0}](
             Severity severity, const std::string& text) mutable {
    if (!limit.allow(EventLoop::now())) {
      ++left_out;
      return;
    }
    std::optional<InvokerRights> rights;
    if (!file.empty()) rights.emplace(file);  // any line may start a new file
    if (left_out > 0) {
      logger->log(spdlog::level::warn,
                  counted(std::exchange(left_out, 0), "line") + " left out by the rate limit");
    }
    logger->log(level_of(severity), printable(text));
  };
}

}  // namespace vnet
