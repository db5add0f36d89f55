#include "terrain/control/controller.hpp"

#include <algorithm>
#include <stdexcept>

#include "drive_facts.hpp"
#include "guard/guard.hpp"
#include "laws/corrector.hpp"
#include "reference/request.hpp"
#include "reference/route_guide.hpp"
#include "terrain/control/laws.hpp"
#include "terrain/control/vehicle.hpp"

namespace terrain::control {
namespace {

FollowerOptions follower_options_for(const Model& model, const ControllerOptions& options, const Limits& limits) {
  const Eigen::VectorXd gain = gain_of(model);
  FollowerOptions suited;
  suited.rate_hz = model.rate_hz;
  suited.delay = std::min(delay_of(model), 1.0);
  suited.max_speed = std::max(1.0, gain[kSpeed]) * limits.highest()[kSpeed];
  suited.max_reverse_speed = std::max(1.0, gain[kSpeed]) * -limits.lowest()[kSpeed];
  suited.turns_on_the_spot = options.turning_radius == 0;
  suited.turning_radius = options.turning_radius;
  if (limits.vehicle().steers()) {
    suited.max_yaw_rate = std::max(0.05, std::min(1.0, gain[kYawRate]) * limits.range()[kYawRate]);
  }
  if (options.max_acceleration.size() > 0) {
    suited.acceleration = std::min(suited.acceleration, gain[kSpeed] * options.max_acceleration[kSpeed]);
    suited.deceleration = std::min(suited.deceleration, suited.acceleration);
  }
  return suited;
}

}  // namespace

/// A step goes through the jobs in turn: the reference, the offset, and the guard before and after them.
struct Controller::State {
  State(const Model& model, const ControllerOptions& chosen, Eigen::Index memory)
      : options(chosen),
        policy(model, memory, options.trusts_inputs),
        route(model, policy),
        reference(model),
        corrector(model, options.offset_law, memory),
        guard(model, options, corrector.steady()),
        suited(follower_options_for(model, options, guard.limits())) {
    decision.expected = decision.limited = decision.command = decision.offset = decision.forecast = reference.now;
    forget();
  }

  /// The first reason of a step is the gravest.
  void note(const Verdict& verdict) {
    if (decision.reason != Reason::kNone) return;
    decision.reason = verdict.reason;
    decision.behavior = verdict.behavior;
  }

  Reason see(std::span<const float> frame) {
    const Reason blind = policy.see(on_route ? route.complete(frame) : frame, corrector.driving(), guard.moving());
    if (blind != Reason::kNone || policy.speed_share() < 1) decision.modality = policy.features().modality();
    return blind;
  }

  /// What every way to drive begins with. Gives the reason to stop, if there is one.
  Verdict begin(std::span<const float> frame, const Measurement& measurement, bool sees, bool needs_measurement) {
    if (sees && frame.size() != policy.features().frame().size()) {
      throw std::invalid_argument("the frame's length is not frame_width()");
    }
    decision.reason = Reason::kNone;
    decision.behavior.reset();
    decision.modality = {};
    decision.fix.reset();
    reference.frames = 0;

    if (guard.watch(measurement, corrector.last_command())) corrector.restart();
    corrector.sense(measurement, guard.measurement().measured(), guard.measurement().lag());
    const std::optional<Eigen::Index> silent = guard.response().first_silent();
    decision.measurement_usable = guard.measurement().measured() != nullptr && !silent;
    if (silent) note({Reason::kNoResponse, silent});

    const Reason blind = sees ? see(frame) : Reason::kNone;
    decision.features_usable = blind == Reason::kNone;
    if (blind != Reason::kNone) return {blind};
    if (sees && policy.speed_share() < 1) note({Reason::kUnfamiliarFeatures});
    const bool unmeasured = needs_measurement && options.needs_measurement && guard.measurement().stale();
    return {unmeasured ? Reason::kNoMeasurement : Reason::kNone};
  }

  /// Takes the reference from the route, and gives the reason if that is to stand.
  Verdict guide(const Measurement& measurement) {
    if (!route.has_route()) return {Reason::kNoRoute};
    if (!guard.has_fresh_pose(measurement)) return {Reason::kNoPose};
    if (guard.response().lost()) return {Reason::kNoResponse, guard.response().first_silent()};
    const Guidance& guidance = route.give(*measurement.pose, measurement.pose_age, policy, reference);
    decision.fix = guidance.fix;
    if (guidance.stopped) return {guidance.reason};
    if (guidance.reason == Reason::kCommandLimit) note({guidance.reason, kSpeed});
    note({guidance.reason == Reason::kNone && guidance.expected.isZero(0) ? Reason::kPolicyStands : guidance.reason});
    return {};
  }

  /// And what each ends with: the offset within the limits, or a stop.
  const Decision& finish(Verdict halt) {
    decision.offset.setZero();
    decision.forecast.setZero();
    if (!halt) halt = guard.refusal(reference);
    if (!halt) halt = correct();
    decision.stopped = static_cast<bool>(halt);
    if (halt) {
      decision.reason = Reason::kNone;
      note(halt);
      stop();
    }
    corrector.sent(decision.command);
    return decision;
  }

  Verdict correct() {
    decision.expected = reference.now;
    note(guard.admit(reference, corrector.steady(), corrector.last_command()));
    decision.limited = reference.now;
    corrector.correct(policy, reference, guard.limits(), decision);
    decision.command = decision.limited - decision.offset;
    if (!decision.command.allFinite()) {
      decision.features_usable = false;
      return {Reason::kNotFinite};
    }
    note(guard.release(decision.command));
    return {};
  }

  void stop() {
    for (auto* part :
         {&decision.expected, &decision.limited, &decision.command, &decision.offset, &decision.forecast}) {
      part->setZero();
    }
    if (!decision.features_usable) policy.restart();
    route.halt();
    corrector.halt();
    guard.halt();
  }

  void forget() {
    decision.features_usable = false;
    stop();
    policy.reset();
    route.reset();
    corrector.reset();
    guard.reset();
  }

  ControllerOptions options;
  Policy policy;
  RouteGuide route;
  bool on_route = false;
  Reference reference;
  Corrector corrector;
  Guard guard;
  FollowerOptions suited;
  Decision decision;
};

Controller::Controller(const Model& model, const ControllerOptions& options) {
  validate(model);
  if (!(options.stale_after > 0 && options.stale_after <= 60)) {
    throw std::invalid_argument("stale_after is not between 0 and 60 s");
  }
  state_ = std::make_unique<State>(model, options, steps_back(options.stale_after, model.rate_hz));
}

Controller::~Controller() = default;
Controller::Controller(Controller&& other) noexcept = default;
Controller& Controller::operator=(Controller&& other) noexcept = default;

const std::vector<InputBlock>& Controller::inputs() const {
  return state_->policy.inputs();
}

Eigen::Index Controller::frame_width() const {
  return std::ssize(state_->policy.features().frame());
}

bool Controller::forecasts() const {
  return state_->corrector.forecasts();
}

const Decision& Controller::step(std::span<const float> frame, const Measurement& measurement) {
  State& state = *state_;
  Verdict halt = state.begin(frame, measurement, true, state.on_route);
  if (!halt && state.on_route) {
    halt = state.guide(measurement);
  } else if (!halt) {
    state.policy.give(state.reference);
  }
  return state.finish(halt);
}

const Decision& Controller::correct(std::span<const float> frame, const Measurement& measurement,
                                    const Request& request) {
  State& state = *state_;
  const bool sees = reads_features(state.options.offset_law);
  const Verdict halt = state.begin(frame, measurement, sees, true);
  const bool asked =
      take_request(request, sees ? state.policy.speed_share() : 1, state.reference) && state.guard.is_fresh(request);
  return state.finish(halt || asked ? halt : Verdict{Reason::kNoRequest});
}

std::span<const double> Controller::preview() const {
  return state_->decision.stopped ? std::span<const double>() : state_->reference.preview();
}

FollowerOptions Controller::follower_options() const {
  return state_->suited;
}

void Controller::follow(Route route, const FollowerOptions& options, std::optional<double> speed) {
  State& state = *state_;
  if (!Vehicle{state.reference.now.size()}.steers()) {
    throw std::invalid_argument("a route needs the behaviors speed and yaw rate");
  }
  if (speed && !(*speed > 0)) throw std::invalid_argument("the speed on a route is not above 0");
  state.route.follow(std::move(route), options, speed, state.decision.expected[kSpeed]);
  state.on_route = true;
}

void Controller::await_route() {
  state_->route.drop();
  state_->on_route = true;
}

void Controller::override_command(std::span<const double> command) {
  constexpr double kSame = 1e-3;  // of the range: the controller's own command, come back rounded
  State& state = *state_;
  const auto sent = Eigen::VectorXd::Map(command.data(), std::ssize(command));
  if (sent.size() != state.decision.command.size() || !sent.allFinite()) {
    throw std::invalid_argument("a command needs one finite value for each behavior");
  }
  const auto range = state.guard.limits().range().array();
  const bool differs = ((sent - state.decision.command).array().abs() > kSame * range).any();
  state.corrector.replace(sent, differs);
  if (differs) state.guard.give_way(sent);
}

void Controller::reset() {
  state_->forget();
}

}  // namespace terrain::control
