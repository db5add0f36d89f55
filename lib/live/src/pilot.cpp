#include "terrain/live/pilot.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <complex>

#include "handover.hpp"
#include "limits.hpp"
#include "senses.hpp"
#include "silence.hpp"
#include "terrain/base/error.hpp"
#include "terrain/base/log.hpp"
#include "terrain/features/geometry.hpp"

namespace terrain::live {
namespace {

/// A clock that goes back further was set, as when a simulation starts again.
constexpr Nanoseconds kClockSetBack = 100'000'000;

/// Why the pilot itself holds the robot.
struct Halt {
  State state;
  std::string reason;
  std::string text;
};

Behavior behavior_of(const Eigen::VectorXd& values) {
  return {values[0], values[1]};
}

control::PlanarPose seen_from(const control::PlanarPose& origin, const control::PlanarPose& pose) {
  const std::complex place = std::complex(pose.x - origin.x, pose.y - origin.y) * std::polar(1.0, -origin.yaw);
  return {place.real(), place.imag(), pose.yaw - origin.yaw};
}

std::string behavior_text(const Behavior& behavior) {
  return fmt::format("{:.2f} m/s, {:.2f} rad/s", behavior[0], behavior[1]);
}

}  // namespace

struct Pilot::Parts {
  Parts(const control::Model& model, const PilotOptions& given, const std::string& name)
      : options(given),
        wiring(wire_up(model, options, name)),
        pipeline(model, controller_options(model, options, wiring)),
        senses(wiring, pipeline),
        receiver(wiring, options.lockstep,
                 {[this](const Channel& channel, const auto& decoder) { senses.prepare(channel.wire, decoder); },
                  [this](const Channel& channel, auto time, auto row) { return take_row(channel.wire, time, row); },
                  [this](const recording::Value& message) { take_path(message); }}),
        handover(wiring.config.command_timeout) {
    if (options.route) follow(*options.route);
    if (!options.path.empty()) controller.await_route();
  }

  void follow(control::Route route) {
    control::FollowerOptions follower = controller.follower_options();
    follower.max_offset = options.max_offset;
    controller.follow(std::move(route), follower, options.speed);
  }

  bool take_row(const Wire& wire, Nanoseconds time, std::span<const double> row) {
    if (wire.role == Role::kStop) {
      emergency = std::isnan(row[0]);
      latched = latched || (options.latch && *emergency);
      if (stop_publishers == Publishers::kNone) stop_publishers = Publishers::kLatched;  // one has come since
      return true;
    }
    if (!streams::is_command(wire.role)) return senses.take_row(wire, time, row);
    const Behavior command{row[0], row[1]};
    if (!std::isfinite(command[0] + command[1])) return false;
    if (wire.role == Role::kExpected) request = command;
    if (wire.role == Role::kCommand) handover.base_got(time, command);
    return true;
  }

  /// Only the positions count, since many planners leave the orientations unset.
  void take_path(const recording::Value& message) {
    std::vector<Eigen::Vector2d> points;
    for (const recording::Value& pose : message["poses"].items()) {
      const recording::Value position = pose["pose.position"];
      points.emplace_back(position["x"].number(), position["y"].number());
      if (!points.back().allFinite()) throw std::invalid_argument("a point of the path is not finite");
    }
    const std::string frame_id = streams::frame_of(message);
    if (points == path && frame_id == path_frame) return;  // sent again, which must not start a finished loop anew
    try {
      follow(control::Route::through(points));
    } catch (const std::invalid_argument&) {  // too short to follow, which is how a planner cancels
      controller.await_route();
    }
    path = std::move(points);
    path_frame = frame_id;
  }

  void advance(Nanoseconds time) {
    if (time < now - kClockSetBack) {
      log_warning("the clock was set back, so the node starts anew");
      receiver.forget_times();
      senses.reset();
      controller.reset();
      handover = Handover(wiring.config.command_timeout);
      zeros_until = 0;
      start.reset();
    }
    now = time;
  }

  std::optional<Halt> halt(const Silence& silence, bool placed) const {
    const Wire* stop = wiring.find(Role::kStop);
    if (emergency.value_or(false)) {
      return Halt{State::kStopped, "emergency-stop", "the emergency stop on " + stop->source.topic + " is pressed"};
    }
    if (stop != nullptr && emergency.has_value() && stop_publishers == Publishers::kNone) {
      return Halt{State::kStopped, "emergency-stop", "nobody publishes " + stop->source.topic + " any more"};
    }
    if (latched) return Halt{State::kStopped, "latched", "it waits for ~/resume after an emergency stop"};
    if (!output_fault.empty()) return Halt{State::kStopped, "output-fault", output_fault};
    if (const Channel* paths = channel_of(Role::kPath);
        paths && paths->time && options.path_timeout &&
        features::to_seconds(now - *paths->time) > *options.path_timeout) {
      return Halt{State::kStopped, "path-silent", paths->wire.source.topic + " is silent"};
    }
    if (silence.lost != nullptr) {
      return Halt{State::kStopped, silence.lost->wire.role == Role::kExpected ? "input-silent" : "sensor-silent",
                  silence_text(*silence.lost, now)};
    }
    if (!silence.awaited.empty()) return Halt{State::kWaiting, "waiting", "waiting for " + silence.awaited_text()};
    if (!placed) {
      return Halt{State::kStopped, "no-transform",
                  fmt::format(R"(TF does not link the path's frame "{}" to "{}")", path_frame, receiver.world())};
    }
    return std::nullopt;
  }

  const Channel* channel_of(const Role& role) const {
    const auto found = std::ranges::find_if(receiver.channels(), [&](auto& one) { return one.wire.role == role; });
    return found == receiver.channels().end() ? nullptr : &*found;
  }

  Silence silence() const {
    return find_silence(receiver.channels(), now, [this](const Channel& channel) {
      const Role& role = channel.wire.role;
      if (role == Role::kStop) return !emergency.has_value() && stop_publishers != Publishers::kVolatile;
      if (role == Role::kActual) return !pipeline.has_motion();
      return (channel.wire.needed || role == Role::kPath) && !channel.time;
    });
  }

  /// While it is held, the controller gets no pose or request: it then stops, and keeps its place on the route.
  const control::Decision& decide(const std::optional<features::Pose>& world, bool held) {
    pipeline.drop_pose();
    if (const auto& newest = senses.pose(); newest && world && !held) {
      const control::PlanarPose pose = features::planar(features::compose(*world, newest->pose));
      if (options.align_start && !start) start = pose;
      pipeline.add_pose(newest->time, start ? seen_from(*start, pose) : pose);
    }
    pipeline.sense(now);
    if (options.input.empty()) return pipeline.step();
    return pipeline.correct(held ? control::Request() : control::Request{request});
  }

  void report(const control::Decision& decision, const std::optional<Behavior>& other) {
    tick.expected = behavior_of(decision.expected);
    tick.command = behavior_of(decision.command);
    tick.state = decision.stopped ? State::kStopped : State::kDriving;
    tick.reason = control::reason_name(decision.reason);
    tick.text = control::reason_text(decision.reason);
    if (decision.reason == control::Reason::kNoPose) {
      tick.text += " from " + wiring.find(Role::kActual)->source.topic;
      if (wiring.config.actual.orientation == streams::Orientation::kCourse)
        tick.text += "; drive a metre by hand to find the heading";
    }
    for (const Wire& wire : wiring.wires) {
      if (std::ranges::count(wire.modalities, decision.modality) > 0) tick.text += ": " + wire.source.topic;
    }
    if (decision.stopped) {
      tick.expected = tick.command = {};
    } else if (other && !options.shadow) {
      tick.state = State::kOverridden;
      tick.reason = "overridden";
      tick.text = wiring.find(Role::kCommand)->source.topic + " does not pass the node's commands on";
    }
  }

  void step() {
    receiver.collect();
    const std::optional<features::Pose> world = receiver.world_in(path_frame);
    const bool yields = other_sent && features::to_seconds(now - *other_sent) <= wiring.config.command_timeout;
    const std::optional<Halt> held =
        yields ? Halt{State::kOverridden, "other-publisher", other_sender + " also sends commands on the output"}
               : halt(silence(), world.has_value());
    const control::Decision& decision = decide(world, held.has_value());
    const std::optional<Behavior> other =
        options.shadow || handover.is_overridden(now) ? handover.base_command(now) : std::nullopt;
    const State before = tick.state;
    fix = decision.fix;
    if (held) {
      tick = {.state = held->state, .reason = held->reason, .text = held->text};
    } else {
      report(decision, other);
    }

    const auto drives = [](State state) { return state == State::kDriving || state == State::kOverridden; };
    const bool stops =
        drives(before) ? !drives(tick.state) : before == State::kWaiting && tick.state == State::kStopped;
    if (stops) zeros_until = now + std::llround(options.hold * 1e9);
    tick.publish = !options.shadow && !yields && (drives(tick.state) || now < zeros_until);
    if (tick.publish) handover.sent(now, tick.command);

    // In the shadow, a base that cannot be heard is taken to get the input.
    const Behavior obeyed = other.value_or(options.shadow ? request : tick.command);
    if (obeyed != behavior_of(decision.command)) controller.override_command(obeyed);
    senses.take_command(now, obeyed);
  }

  PilotOptions options;
  Wiring wiring;
  control::Pipeline pipeline;
  control::Controller& controller = pipeline.controller();
  Senses senses;
  Receiver receiver;
  Handover handover;

  Nanoseconds now = 0;
  Behavior request{};
  std::optional<bool> emergency;
  bool latched = false;
  std::optional<Nanoseconds> other_sent;
  std::string other_sender;
  std::string output_fault;
  Publishers stop_publishers = Publishers::kLatched;
  std::vector<Eigen::Vector2d> path;
  std::string path_frame;
  std::optional<control::PlanarPose> start;

  std::optional<control::RouteFix> fix;
  Nanoseconds zeros_until = 0;
  Tick tick;
};

Pilot::Pilot(const control::Model& model, const PilotOptions& options, const std::string& name) {
  validate(options);
  if (model.behaviors() != 2) {
    throw Error(name, fmt::format("it has {} behaviors, not forward speed and yaw rate", model.behaviors()),
                "train it on a dataset from terrain-ingest");
  }
  try {
    control::validate(model);
    parts_ = std::make_unique<Parts>(model_for(model, options), options, name);
  } catch (const std::invalid_argument& error) {
    throw Error(name, error.what(), "train it again, or choose another --offset-law");
  }
}

Pilot::~Pilot() = default;

const std::vector<Source>& Pilot::sources() const {
  return parts_->wiring.sources;
}

const std::string& Pilot::command_type() const {
  return parts_->wiring.command_type;
}

const std::string& Pilot::base_frame() const {
  static const std::string kUsual = "base_link";
  return parts_->wiring.config.base_frame.empty() ? kUsual : parts_->wiring.config.base_frame;
}

void Pilot::receive(const recording::Message& message) {
  parts_->advance(message.receive_time());
  parts_->receiver.receive(message);
}

void Pilot::set_publishers(const std::string& topic, Publishers publishers) {
  const Wire* stop = parts_->wiring.find(Role::kStop);
  if (stop != nullptr && stop->source.topic == topic) parts_->stop_publishers = publishers;
}

void Pilot::hear_other_sender(Nanoseconds time, const std::string& sender) {
  parts_->other_sent = time;
  parts_->other_sender = sender.empty() ? "another node" : sender;
}

void Pilot::set_output_fault(const std::string& text) {
  parts_->output_fault = text;
}

Resumption Pilot::resume() {
  if (parts_->emergency.value_or(false)) return {false, "the emergency stop is still pressed"};
  return {true, std::exchange(parts_->latched, false) ? "resumed" : "it was not waiting"};
}

const Tick& Pilot::tick(Nanoseconds now) {
  parts_->advance(now);
  parts_->step();
  return parts_->tick;
}

Health Pilot::health() const {
  const Parts& parts = *parts_;
  Health health;
  health.values = {{"waiting for", parts.silence().awaited_text()},
                   {"expected", behavior_text(parts.tick.expected)},
                   {"command", behavior_text(parts.tick.command)}};
  if (parts.fix) {
    health.values.emplace_back("along the route", fmt::format("{:.2f} m", parts.fix->along));
    health.values.emplace_back("left of the route", fmt::format("{:.3f} m", parts.fix->offset));
  }
  add_channel_health(parts.receiver.channels(), parts.now, health);
  return health;
}

std::span<const float> Pilot::frame() const {
  return parts_->pipeline.frame();
}

const std::vector<control::InputBlock>& Pilot::inputs() const {
  return parts_->controller.inputs();
}

std::string_view state_name(State state) {
  constexpr std::array<std::string_view, 4> kNames{"waiting", "driving", "overridden", "stopped"};
  return kNames.at(static_cast<std::size_t>(state));
}

}  // namespace terrain::live
