#include "terrain/base/log.hpp"

#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_sinks.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdio>

#include "terrain/base/terminal.hpp"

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

std::string duration_text(double seconds) {
  const long whole = std::lround(std::min(seconds, 1e9));
  if (whole < 100) return fmt::format("{} s", whole);
  if (whole < 3600) return fmt::format("{} min {} s", whole / 60, whole % 60);
  return fmt::format("{} h {} min", whole / 3600, whole % 3600 / 60);
}

Progress::Progress(std::string label, std::size_t total) : label_(std::move(label)), total_(total) {}

Progress::~Progress() {
  if (last_shown_ > 0) std::fputs(clear_line(), stderr);
}

void Progress::advance(std::size_t steps) {
  const std::lock_guard lock(mutex_);
  done_ += steps;
  show();
}

void Progress::set_total(std::size_t total) {
  const std::lock_guard lock(mutex_);
  total_ = total;
}

void Progress::set_share(double share) {
  const std::lock_guard lock(mutex_);
  share_ = share > 0 ? std::min(share, 1.0) : 0;
  show();
}

double Progress::share_done() const {
  if (share_ >= 0 || total_ == 0) return share_;
  return static_cast<double>(std::min(done_, total_)) / static_cast<double>(total_);
}

std::string Progress::status(double seconds) const {
  const std::lock_guard lock(mutex_);
  const double share = share_done();
  std::string text = total_ > 0   ? fmt::format("{}/{}", done_, total_)
                     : share >= 0 ? fmt::format("{:.0f}%", std::floor(100 * share))
                                  : std::to_string(done_);
  text += ", " + duration_text(seconds);
  if (share <= 0 || share >= 1 || seconds < 1) return text;
  return text + ", about " + duration_text(std::max(1.0, seconds * (1 - share) / share)) + " left";
}

void Progress::show() {
  const double seconds = stopwatch_.seconds();
  if (seconds - last_shown_ < 0.1 || !logger().should_log(spdlog::level::info)) return;
  const bool terminal = on_terminal();
  if (!terminal && seconds - last_shown_ < 5) return;
  last_shown_ = seconds;
  if (!terminal) {
    log_info(label_ + ": " + status(seconds));
    return;
  }
  constexpr std::size_t kBar = 16;
  const double share = share_done();
  const std::string bar =
      share >= 0 ? fmt::format(" [{:<{}}] ", std::string(static_cast<std::size_t>(kBar * share), '#'), kBar) : " ";
  // A line that wraps could not be wiped again, so the label gives way.
  const std::size_t width = terminal_width(STDERR_FILENO) - 1;
  const std::string tail = bar + status(seconds);
  const std::string line = shortened(label_, width - std::min(width, tail.size())) + tail;
  std::fputs((clear_line() + shortened(line, width)).c_str(), stderr);
}

}  // namespace terrain
