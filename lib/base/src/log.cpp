#include "terrain/base/log.hpp"

#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_sinks.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>

namespace terrain {
namespace {

spdlog::logger& logger() {
  static spdlog::logger instance = [] {
    spdlog::logger made("terrain", std::make_shared<spdlog::sinks::stderr_sink_mt>());
    made.set_pattern("%v");
    return made;
  }();
  return instance;
}

bool on_terminal() {
  return isatty(STDERR_FILENO) != 0;
}

/// Wipes a progress bar off the terminal's current line.
const char* clear_line() {
  return on_terminal() ? "\r\033[K" : "";
}

}  // namespace

void set_quiet(bool quiet) {
  logger().set_level(quiet ? spdlog::level::warn : spdlog::level::info);
}

void log_info(const std::string& message) {
  logger().info("{}{}", clear_line(), message);
}

void log_warning(const std::string& message) {
  logger().warn("{}warning: {}", clear_line(), message);
}

Progress::Progress(std::string label, std::size_t total) : label_(std::move(label)), total_(total) {}

Progress::~Progress() {
  if (last_shown_ > 0) std::fputs(clear_line(), stderr);
}

void Progress::advance(std::size_t steps) {
  const std::lock_guard lock(mutex_);
  done_ += steps;
  const double seconds = stopwatch_.seconds();
  if (seconds - last_shown_ < 0.1 || !logger().should_log(spdlog::level::info)) return;
  const bool terminal = on_terminal();
  if (!terminal && seconds - last_shown_ < 5) return;
  last_shown_ = seconds;
  const std::string count =
      total_ > 0 ? fmt::format("{}/{}, {:.0f} s", done_, total_, seconds) : fmt::format("{}, {:.0f} s", done_, seconds);
  if (!terminal) {
    log_info(label_ + ": " + count);
    return;
  }
  constexpr std::size_t kWidth = 24;
  const std::string bar =
      total_ > 0 ? fmt::format("[{:<{}}] ", std::string(kWidth * std::min(done_, total_) / total_, '#'), kWidth) : "";
  fmt::print(stderr, "{}{} {}{}", clear_line(), label_, bar, count);
}

}  // namespace terrain
