#include "terrain/live/pilot.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "handover.hpp"
#include "limits.hpp"
#include "navigator.hpp"
#include "silence.hpp"
#include "status.hpp"
#include "stop_signal.hpp"
#include "terrain/base/error.hpp"
#include "terrain/base/log.hpp"
#include "terrain/control/vehicle.hpp"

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

double sideways_of(const Eigen::VectorXd& values) {
  return values.size() > control::kSideways ? values[control::kSideways] : 0;
}

/// Whether a request has a sideways speed that is more than a joystick's slant. Without it, it would be another curve.
bool goes_sideways(double speed, double sideways) {
  return std::abs(sideways) > std::max(0.02, 0.1 * std::abs(speed));
}

bool drives(State state) {
  return state == State::kDriving || state == State::kOverridden;
}

}  // namespace

struct Pilot::Parts {
  Parts(const control::Model& model, const PilotOptions& given, const std::string& name)
      : options(given),
        wiring(wire_up(model, options, name)),
        pipeline(model, controller_options(model, options, wiring)),
        senses(wiring, pipeline),
        navigator(options, pipeline),
        receiver(wiring, options.lockstep,
                 {[this](const Channel& channel, const auto& decoder) { senses.prepare(channel.wire, decoder); },
                  [this](const Channel& channel, auto time, auto row) { return take_row(channel.wire, time, row); },
                  [this](const recording::Value& message, auto time) { navigator.take_path(message, time); }}),
        handover(wiring.config.command_timeout) {
    if (const Wire* wire = wiring.find(Role::kStop)) {
      stop.emplace(wire->source.topic, wiring.config.sources.at(Role::kStop).max_age, options.latch);
    }
  }

  bool has_sideways() const { return wiring.config.behaviors > control::kSideways; }
  std::span<const double> behaviors_of(const Command& command) const {
    return std::span<const double>(command).first(wiring.config.behaviors);
  }

  bool take_row(const Wire& wire, Nanoseconds time, std::span<const double> row) {
    if (wire.role == Role::kStop && stop) {
      stop->hear(time, std::isnan(row[0]));
      return true;
    }
    if (!streams::is_command(wire.role)) return senses.take_row(wire, time, row);
    const Command command{row[0], row[1], has_sideways() ? row[2] : 0};
    if (!std::isfinite(command[0] + command[1] + command[2])) return false;
    if (wire.role == Role::kCommand) {
      handover.base_got(time, command);
    } else {
      request = command;
      request_is_sideways = !has_sideways() && goes_sideways(row[0], row[2]);
    }
    return true;
  }

  /// A clock that was set back makes the samples void. The route, the progress on it and all that holds the robot stay.
  void advance(Nanoseconds time) {
    if (const Nanoseconds step = time - now; step < -kClockSetBack) {
      log_warning("the clock was set back, so the node waits for fresh messages");
      receiver.set_back(step);
      senses.reset();
      navigator.shift(step);
      if (stop) stop->shift(step);
      handover = Handover(wiring.config.command_timeout);
      if (other_sent) *other_sent += step;
      zeros_until += step;
    }
    now = time;
  }

  bool yields() const { return other_sent && features::to_seconds(now - *other_sent) <= wiring.config.command_timeout; }

  Silence silence() const {
    return find_silence(receiver.channels(), now, [this](const Channel& channel) {
      const Role& role = channel.wire.role;
      if (role == Role::kStop) return stop && stop->awaited();
      if (role == Role::kActual) return !pipeline.has_motion();
      return (channel.wire.needed || role == Role::kPath) && !channel.time;
    });
  }

  /// The gravest first.
  std::optional<Halt> halt(bool placed) {
    const auto stopped = [](const char* reason, std::string text) {
      return Halt{State::kStopped, reason, std::move(text)};
    };
    if (const auto cause = stop ? stop->check(now) : std::nullopt) return stopped("emergency-stop", *cause);
    if (stop && stop->latched()) return stopped("latched", "it waits for ~/resume after an emergency stop");
    if (yields())
      return Halt{State::kOverridden, "other-publisher", other_sender + " also sends commands on the output"};
    if (!output_fault.empty()) return stopped("output-fault", output_fault);
    const Silence silent = silence();
    if (silent.lost != nullptr) {
      return stopped(silent.lost->wire.role == Role::kExpected ? "input-silent" : "sensor-silent",
                     silence_text(*silent.lost, now));
    }
    if (!silent.awaited.empty()) return Halt{State::kWaiting, "waiting", "waiting for " + silent.awaited_text()};
    if (navigator.path_is_overdue(now))
      return stopped("path-silent", wiring.find(Role::kPath)->source.topic + " is silent");
    if (receiver.moves_with_robot(navigator.frame())) {
      return stopped("no-transform",
                     fmt::format(R"(the path's frame "{}" moves with the robot; send it in "{}" or a map's)",
                                 navigator.frame(), receiver.world()));
    }
    if (!placed) {
      return stopped("no-transform", fmt::format(R"(TF does not link the path's frame "{}" to "{}")", navigator.frame(),
                                                 receiver.world()));
    }
    if (const auto words = receiver.ceased_transform(navigator.frame(), now)) return stopped("no-transform", *words);
    if (request_is_sideways) return stopped("sideways", "the input asks for a sideways speed, which it cannot send");
    return std::nullopt;
  }

  /// While it is held, the controller gets no pose or request: it then stops, and keeps its place on the route.
  const control::Decision& decide(const std::optional<features::Pose>& world, bool held) {
    pipeline.drop_pose();
    if (const auto& pose = senses.pose(); pose && world && !held) navigator.place(*pose, *world);
    pipeline.sense(now);
    if (options.input.empty()) return pipeline.step();
    return pipeline.correct(held ? control::Request() : control::Request{behaviors_of(request)});
  }

  void report(const control::Decision& decision, const std::optional<Command>& other) {
    tick = {.expected = behavior_of(decision.expected),
            .command = behavior_of(decision.command),
            .state = decision.stopped ? State::kStopped : State::kDriving,
            .reason = std::string(control::reason_name(decision.reason)),
            .text = decision_text(decision, wiring),
            .expected_sideways = sideways_of(decision.expected),
            .command_sideways = sideways_of(decision.command)};
    const auto [speed, yaw_rate] = tick.command;
    if (speed != 0) tick.steering_angle = std::atan(wiring.config.wheelbase * yaw_rate / speed) + 0.0;
    if (!decision.stopped && other && !options.shadow) {
      tick.state = State::kOverridden;
      tick.reason = "overridden";
      tick.text = wiring.find(Role::kCommand)->source.topic + " does not pass the node's commands on";
    }
  }

  void step() {
    receiver.collect();
    const std::optional<features::Pose> world = receiver.world_in(navigator.frame());
    const std::optional<Halt> held = halt(world.has_value());
    const control::Decision& decision = decide(world, held.has_value());
    const std::optional<Command> other =
        options.shadow || handover.is_overridden(now) ? handover.base_command(now) : std::nullopt;
    const State before = tick.state;
    fix = decision.fix;
    is_impaired = !decision.stopped && is_fault(decision.reason);
    if (held) {
      tick = {.state = held->state, .reason = held->reason, .text = held->text};
    } else {
      report(decision, other);
    }

    const bool stops =
        drives(before) ? !drives(tick.state) : before == State::kWaiting && tick.state == State::kStopped;
    if (stops) zeros_until = now + std::llround(options.hold * 1e9);
    tick.publish = !options.shadow && !yields() && (drives(tick.state) || now < zeros_until);
    if (tick.publish) handover.sent(now, command_of(tick));

    // In the shadow, a base that cannot be heard is taken to get the input.
    const Command obeyed = other.value_or(options.shadow ? request : command_of(tick));
    if (!std::equal(decision.command.begin(), decision.command.end(), obeyed.begin()))
      pipeline.controller().override_command(behaviors_of(obeyed));
    senses.take_command(now, obeyed);
  }

  PilotOptions options;
  Wiring wiring;
  control::Pipeline pipeline;
  Senses senses;
  Navigator navigator;
  Receiver receiver;
  Handover handover;
  std::optional<StopSignal> stop;

  Nanoseconds now = 0;
  Command request{};
  bool request_is_sideways = false;
  std::optional<Nanoseconds> other_sent;  ///< someone else's last command on the output
  std::string other_sender;
  std::string output_fault;

  std::optional<control::RouteFix> fix;
  bool is_impaired = false;  ///< it drives, but with a fault
  Nanoseconds zeros_until = 0;
  Tick tick;
};

Pilot::Pilot(const control::Model& model, const PilotOptions& options, const std::string& name) {
  validate(options);
  if (!control::Vehicle{model.behaviors()}.steers()) {
    throw Error(
        name,
        fmt::format("it has {} behaviors, not forward speed, yaw rate and perhaps sideways speed", model.behaviors()),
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
  if (parts_->stop && parts_->stop->topic() == topic) parts_->stop->set_publishers(publishers);
}

void Pilot::hear_other_sender(Nanoseconds time, const std::string& sender) {
  parts_->advance(time);
  parts_->other_sent = time;
  parts_->other_sender = sender.empty() ? "another node" : sender;
}

void Pilot::set_output_fault(const std::string& text) {
  parts_->output_fault = text;
}

Resumption Pilot::resume() {
  return parts_->stop ? parts_->stop->resume(parts_->now) : Resumption{true, "it was not waiting"};
}

const Tick& Pilot::tick(Nanoseconds now) {
  parts_->advance(now);
  parts_->step();
  return parts_->tick;
}

Health Pilot::health() const {
  const Parts& parts = *parts_;
  const auto behavior_text = [&](const Behavior& behavior, double sideways) {
    return fmt::format("{:.2f} m/s, {:.2f} rad/s", behavior[0], behavior[1]) +
           (parts.has_sideways() ? fmt::format(", {:.2f} m/s leftward", sideways) : "");
  };
  Health health;
  health.values = {{"waiting for", parts.silence().awaited_text()},
                   {"expected", behavior_text(parts.tick.expected, parts.tick.expected_sideways)},
                   {"command", behavior_text(parts.tick.command, parts.tick.command_sideways)}};
  if (parts.wiring.sends_angles)
    health.values.emplace_back("steering angle", fmt::format("{:.3f} rad", parts.tick.steering_angle));
  if (parts.fix) {
    health.values.emplace_back("along the route", fmt::format("{:.2f} m", parts.fix->along));
    health.values.emplace_back("left of the route", fmt::format("{:.3f} m", parts.fix->offset));
  }
  health.warnings = option_warnings(parts.options, parts.wiring);
  if (parts.is_impaired) health.warnings.push_back(parts.tick.text);
  add_channel_health(parts.receiver.channels(), parts.now, health);
  return health;
}

std::span<const float> Pilot::frame() const {
  return parts_->pipeline.frame();
}

const std::vector<control::InputBlock>& Pilot::inputs() const {
  return parts_->pipeline.controller().inputs();
}

std::string_view state_name(State state) {
  constexpr std::array<std::string_view, 4> kNames{"waiting", "driving", "overridden", "stopped"};
  return kNames.at(static_cast<std::size_t>(state));
}

}  // namespace terrain::live
