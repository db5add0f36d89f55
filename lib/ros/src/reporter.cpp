#include "reporter.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "terrain/base/log.hpp"
#include "terrain/base/text.hpp"

namespace terrain::ros {
namespace {

constexpr const char* kDiagnostics = "diagnostic_msgs/msg/DiagnosticArray";
/// At the start, topics are found in any order, and one that is still silent is not worth a line in the log.
constexpr double kDiscoverySeconds = 3;
enum Level { kOk, kWarn, kError };

/// Whether the robot stands because it was meant to.
bool is_at_rest(const live::Tick& tick) {
  return tick.reason == "goal" || tick.reason == "waypoint" || tick.reason == "no-route" ||
         tick.reason == "input-silent";
}

Level level_of(const live::Tick& tick, const live::Health& health) {
  if (tick.state == live::State::kStopped && !is_at_rest(tick)) return kError;
  const bool doubtful = tick.state == live::State::kWaiting || tick.state == live::State::kOverridden;
  return doubtful || !health.warnings.empty() ? kWarn : kOk;
}

/// While it drives, the reason changes with every turn and limit, so it is no part of this.
std::string headline(const live::Tick& tick) {
  if (tick.state == live::State::kWaiting) return tick.text;
  const std::string state(live::state_name(tick.state));
  return tick.state == live::State::kDriving ? state : state + ": " + tick.text;
}

}  // namespace

Reporter::Reporter(Node& node, bool shadow)
    : name_(node.name().substr(1)), shadow_(shadow), publisher_(node, node.resolve("/diagnostics"), kDiagnostics) {}

bool Reporter::is_due(const live::Tick& tick, live::Nanoseconds now) const {
  return !told_at_ || std::abs(now - *told_at_) >= 1'000'000'000 || headline(tick) != told_;
}

void Reporter::report(const live::Tick& tick, const live::Health& health, live::Nanoseconds now,
                      live::Nanoseconds stamp) {
  const std::string line = headline(tick);
  std::vector<std::pair<std::string, std::string>> values{{"state", std::string(live::state_name(tick.state))},
                                                          {"reason", tick.reason},
                                                          {"detail", tick.text},
                                                          {"shadow", shadow_ ? "true" : "false"},
                                                          {"warnings", join(health.warnings, "; ")}};
  values.insert(values.end(), health.values.begin(), health.values.end());
  recording::MessageBuilder message(kDiagnostics);
  message.set_header(stamp, "").set("status[0].level", level_of(tick, health));
  message.set_text("status[0].name", name_).set_text("status[0].hardware_id", "none");
  message.set_text("status[0].message", line);
  for (std::size_t index = 0; index < values.size(); ++index) {
    message.set_text(fmt::format("status[0].values[{}].key", index), values[index].first);
    message.set_text(fmt::format("status[0].values[{}].value", index), values[index].second);
  }
  publisher_.publish(message);

  if (line != told_) (level_of(tick, {}) == kError ? log_warning : log_info)(line);
  if (tick.state != live::State::kWaiting || since_start_.seconds() >= kDiscoverySeconds) log_new(health.warnings);
  if (shadow_ && tick.state == live::State::kDriving) {
    const std::map<std::string, std::string> texts(values.begin(), values.end());
    log_info(fmt::format("shadow: expects {}, and would send {}", texts.at("expected"), texts.at("command")));
  }
  told_ = line;
  told_at_ = now;
}

void Reporter::log_new(const std::vector<std::string>& warnings) {
  for (const std::string& warning : warnings) {
    if (std::ranges::count(warned_, warning) == 0) log_warning(warning);
  }
  warned_ = warnings;
}

}  // namespace terrain::ros
