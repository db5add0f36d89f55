#include "terrain/ros/drive.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "ending.hpp"
#include "listener.hpp"
#include "output.hpp"
#include "parameters.hpp"
#include "reporter.hpp"
#include "resume_service.hpp"
#include "terrain/base/error.hpp"
#include "terrain/base/log.hpp"
#include "terrain/live/metronome.hpp"

namespace terrain::ros {
namespace {

using namespace std::chrono_literals;
using live::Nanoseconds;

/// In real time: how often the graph is looked at, and the longest that a signal or a request goes unnoticed.
constexpr auto kRefreshPeriod = 100ms;
constexpr auto kLongestWait = 50ms;

Nanoseconds system_time() {
  return std::chrono::nanoseconds(std::chrono::system_clock::now().time_since_epoch()).count();
}

/// One thread takes the messages and makes the commands. Whatever is slow happens on the pilot's own threads.
class Loop {
 public:
  Loop(Node& node, live::Pilot& pilot, const DriveOptions& options, double rate_hz)
      : node_(node),
        pilot_(pilot),
        metronome_(rate_hz),
        parameters_(node),
        resume_(resume_service(node, pilot)),
        reporter_(node, options.pilot.shadow) {
    if (parameters_.use_sim_time()) {
      clock_.emplace(node, live::Source{node.resolve("/clock"), "rosgraph_msgs/msg/Clock", false, 1});
    }
    const std::string expected = node.resolve(options.expected_topic);
    const std::string output = node.resolve(options.pilot.output);
    if (expected == output || std::ranges::count(pilot.sources(), expected, &live::Source::topic) > 0) {
      throw UsageError("--expected", expected + " has another use already", "name another topic");
    }
    for (const live::Source& source : pilot.sources()) listeners_.emplace_back(node, source);
    expected_.emplace(node, expected, "geometry_msgs/msg/TwistStamped", pilot.base_frame());
    if (options.pilot.shadow) {
      log_info("shadow mode: nothing is sent to " + output);
    } else {
      output_.emplace(node, output, pilot);
      log_info(fmt::format("commands go to {} as {}, at {:g} Hz", output, pilot.command_type(), rate_hz));
    }
  }

  /// Returns why it has ended.
  std::string run() {
    while (true) {
      if (std::optional<std::string> reason = reason_to_end()) return *reason;
      refresh();
      // The clock comes first, so that what a simulator sent before it is in hand at the tick.
      if (clock_) clock_->drain(system_time, [this](const recording::Message& message) { set_time(message); });
      take_messages();
      resume_.serve();
      if (!knows_time()) {
        await_clock();
      } else if (const auto frame_time = metronome_.due(now())) {
        tick(*frame_time);
      }
      wait();
    }
  }

  void send_last_zero() {
    if (output_) output_->close(now());
  }

 private:
  Nanoseconds now() const { return clock_ ? simulated_time_.value_or(0) : system_time(); }

  bool knows_time() const { return !clock_ || simulated_time_; }
  /// Before /clock is heard, messages are dropped. Those that last are left waiting instead, or they would seem old.
  bool is_deferred(const Listener& listener) const { return !knows_time() && listener.source().lasting; }

  void set_time(const recording::Message& message) {
    try {
      simulated_time_ = message.decode()["clock"].nanoseconds();
    } catch (const Error&) {  // the next one serves
    }
  }

  void take_messages() {
    for (Listener& listener : listeners_) {
      if (is_deferred(listener)) continue;
      listener.drain([this] { return now(); },
                     [&](const recording::Message& message) {
                       if (knows_time()) pilot_.receive(message);
                     });
    }
    if (const auto sender = output_ ? output_->watch().take_sender() : std::nullopt) {
      pilot_.hear_other_sender(now(), *sender);
    }
  }

  void tick(Nanoseconds frame_time) {
    const live::Tick& tick = pilot_.tick(now());
    if (output_) output_->send(tick, frame_time);
    if (reporter_.is_due(tick, frame_time)) reporter_.report(tick, health(), frame_time, frame_time);
    // Last: a simulator may take it for "done".
    if (expected_) expected_->send(frame_time, {tick.expected[0], tick.expected[1], tick.expected_sideways});
  }

  live::Health health() {
    constexpr std::int64_t kFewMissed = 3;  // since the last report
    live::Health health = pilot_.health();
    health.values.emplace_back("missed frames", std::to_string(metronome_.missed()));
    if (metronome_.missed() - std::exchange(missed_, metronome_.missed()) > kFewMissed) {
      health.warnings.emplace_back(clock_ ? "frames are missed: /clock steps too far, or the computer is too busy"
                                          : "frames are missed: the computer is too busy");
    }
    for (const Listener& listener : listeners_) {
      if (!listener.warning().empty()) health.warnings.push_back(listener.warning());
    }
    if (output_) std::ranges::move(output_->watch().warnings(), std::back_inserter(health.warnings));
    return health;
  }

  void await_clock() {
    const live::Tick waiting{.reason = "waiting", .text = "waiting for " + clock_->source().topic};
    if (reporter_.is_due(waiting, system_time())) reporter_.report(waiting, {}, system_time(), 0);
  }

  void refresh() {
    const auto time = std::chrono::steady_clock::now();
    if (time < refresh_at_) return;
    refresh_at_ = time + kRefreshPeriod;
    for (Listener& listener : listeners_) pilot_.set_publishers(listener.source().topic, listener.refresh());
    if (!output_) return;
    output_->watch().refresh();
    pilot_.set_output_fault(output_->watch().fault());
  }

  void wait() {
    std::vector<const Subscription*> subscriptions;
    const auto add = [&](const Listener& listener) {
      if (is_deferred(listener)) return;
      for (const Subscription& subscription : listener.subscriptions()) subscriptions.push_back(&subscription);
    };
    std::ranges::for_each(listeners_, add);
    if (clock_) add(*clock_);
    const std::chrono::nanoseconds until_frame(metronome_.next() - system_time());
    node_.wait(subscriptions, clock_ ? kLongestWait : std::min<std::chrono::nanoseconds>(kLongestWait, until_frame));
  }

  Node& node_;
  live::Pilot& pilot_;
  live::Metronome metronome_;
  Parameters parameters_;
  Service resume_;
  Reporter reporter_;
  std::optional<Listener> clock_;
  std::optional<Nanoseconds> simulated_time_;
  std::list<Listener> listeners_;
  std::optional<CommandPublisher> expected_;
  std::optional<Output> output_;
  std::chrono::steady_clock::time_point refresh_at_;
  std::int64_t missed_ = 0;
};

}  // namespace

void drive(const control::Model& model, DriveOptions options) {
  Node node("terrain_drive", options.ros_arguments);
  options.pilot.resolve = [&node](const std::string& topic) { return node.resolve(topic); };
  live::Pilot pilot(model, options.pilot, options.model_name);
  Loop loop(node, pilot, options, model.rate_hz);
  std::string end;
  try {
    end = loop.run();
  } catch (...) {
    loop.send_last_zero();
    throw;
  }
  loop.send_last_zero();
  log_info(end);
}

}  // namespace terrain::ros
