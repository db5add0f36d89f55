#include "terrain/ros/drive.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <atomic>
#include <csignal>
#include <thread>

#include "listener.hpp"
#include "reporter.hpp"
#include "terrain/base/error.hpp"
#include "terrain/base/log.hpp"
#include "terrain/live/metronome.hpp"

namespace terrain::ros {
namespace {

using namespace std::chrono_literals;
using live::Nanoseconds;

constexpr const char* kStampedTwist = "geometry_msgs/msg/TwistStamped";
/// In real time: how often the publishers are looked at, and the longest that a signal goes unnoticed.
constexpr auto kRefreshPeriod = 100ms;
constexpr auto kLongestWait = 50ms;

std::atomic<bool> stop_signalled = false;

Nanoseconds system_time() {
  return std::chrono::nanoseconds(std::chrono::system_clock::now().time_since_epoch()).count();
}

bool uses_simulated_time(const Node& node) {
  bool simulated = false;
  for (const auto& [name, value] : node.parameters()) {
    if (name != "use_sim_time") {
      log_warning(fmt::format("the parameter \"{}\" is ignored; the node's settings are flags, see --help", name));
    } else if (value) {
      simulated = *value;
    } else {
      throw UsageError("use_sim_time", "is not a boolean", "give true or false");
    }
  }
  return simulated;
}

/// A topic of Twist or TwistStamped.
class TwistPublisher {
 public:
  TwistPublisher(Node& node, const std::string& topic, const std::string& type, std::string frame)
      : publisher_(node, topic, type), message_(type), stamped_(type == kStampedTwist), frame_(std::move(frame)) {}

  void publish(Nanoseconds stamp, const live::Behavior& behavior) {
    if (stamped_) message_.set_header(stamp, frame_);
    message_.set(stamped_ ? "twist.linear.x" : "linear.x", behavior[0]);
    message_.set(stamped_ ? "twist.angular.z" : "angular.z", behavior[1]);
    publisher_.publish(message_);
  }

  void flush() { publisher_.flush(500ms); }

 private:
  Publisher publisher_;
  recording::MessageBuilder message_;
  bool stamped_;
  std::string frame_;
};

/// One thread takes the messages and makes the commands. Whatever is slow happens on the pilot's own threads.
class Loop {
 public:
  Loop(Node& node, live::Pilot& pilot, const DriveOptions& options, double rate_hz)
      : node_(node), pilot_(pilot), metronome_(rate_hz), reporter_(node, options.pilot.shadow) {
    if (uses_simulated_time(node)) {
      clock_.emplace(node, live::Source{node.resolve("/clock"), "rosgraph_msgs/msg/Clock", false, 1});
    }
    const std::string expected = node.resolve(options.expected_topic);
    const std::string output = node.resolve(options.pilot.output);
    if (expected == output || std::ranges::count(pilot.sources(), expected, &live::Source::topic) > 0) {
      throw UsageError("--expected", expected + " has another use already", "name another topic");
    }
    for (const live::Source& source : pilot.sources()) listeners_.emplace_back(node, source);
    expected_.emplace(node, expected, kStampedTwist, pilot.base_frame());
    if (options.pilot.shadow) {
      log_info("shadow mode: nothing is sent to " + output);
    } else {
      command_.emplace(node, output, pilot.command_type(), pilot.base_frame());
      log_info(fmt::format("commands go to {} as {}, at {:g} Hz", output, pilot.command_type(), rate_hz));
    }
  }

  void run() {
    while (!stop_signalled) {
      // The clock comes first, so that what a simulator sent before it is in hand at the tick.
      if (clock_) clock_->drain(system_time, [this](const recording::Message& message) { set_time(message); });
      take_messages();
      if (clock_ && !simulated_time_) {
        await_clock();
      } else if (const auto frame_time = metronome_.due(now())) {
        tick(*frame_time);
      }
      refresh();
      wait();
    }
  }

  void send_last_zero() {
    if (!command_) return;
    command_->publish(now(), {});
    command_->flush();
    std::this_thread::sleep_for(kLongestWait);  // a best-effort subscriber drops what it has from a publisher that left
  }

 private:
  Nanoseconds now() const { return clock_ ? simulated_time_.value_or(0) : system_time(); }

  void set_time(const recording::Message& message) {
    try {
      simulated_time_ = message.decode()["clock"].nanoseconds();
    } catch (const Error&) {  // the next one serves
    }
  }

  void take_messages() {
    for (Listener& listener : listeners_) {
      const bool timely = !clock_ || simulated_time_ || listener.source().lasting;
      listener.drain([this] { return now(); },
                     [&](const recording::Message& message) {
                       if (timely) pilot_.receive(message);
                     });
    }
  }

  void tick(Nanoseconds frame_time) {
    const live::Tick& tick = pilot_.tick(now());
    if (tick.publish && command_) command_->publish(frame_time, tick.command);
    if (reporter_.is_due(tick, frame_time)) reporter_.report(tick, health(), frame_time, frame_time);
    if (expected_) expected_->publish(frame_time, tick.expected);  // last: a simulator may take it for "done"
  }

  live::Health health() {
    constexpr std::int64_t kFewMissed = 3;  // since the last report
    live::Health health = pilot_.health();
    health.values.emplace_back("missed frames", std::to_string(metronome_.missed()));
    if (metronome_.missed() - std::exchange(missed_, metronome_.missed()) > kFewMissed) {
      health.warnings.emplace_back(clock_ ? "frames are missed: /clock steps too far, or the computer is too busy"
                                          : "frames are missed: the computer is too busy");
    }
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
  }

  void wait() {
    std::vector<const Subscription*> subscriptions;
    const auto add = [&](const Listener& listener) {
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
  Reporter reporter_;
  std::optional<Listener> clock_;
  std::optional<Nanoseconds> simulated_time_;
  std::list<Listener> listeners_;
  std::optional<TwistPublisher> expected_;
  std::optional<TwistPublisher> command_;
  std::chrono::steady_clock::time_point refresh_at_;
  std::int64_t missed_ = 0;
};

}  // namespace

void catch_stop_signals() {
  struct sigaction action {};
  action.sa_handler = [](int) { stop_signalled = true; };
  action.sa_flags = SA_RESTART;
  struct sigaction hangup {};
  sigaction(SIGHUP, nullptr, &hangup);
  if (hangup.sa_handler != SIG_IGN) sigaction(SIGHUP, &action, nullptr);  // nohup asks it to go on
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
}

void drive(const control::Model& model, DriveOptions options) {
  Node node("terrain_drive", options.ros_arguments);
  options.pilot.resolve = [&node](const std::string& topic) { return node.resolve(topic); };
  live::Pilot pilot(model, options.pilot, options.model_name);
  Loop loop(node, pilot, options, model.rate_hz);
  try {
    loop.run();
  } catch (...) {
    loop.send_last_zero();
    throw;
  }
  loop.send_last_zero();
  log_info("ended by a signal");
}

}  // namespace terrain::ros
