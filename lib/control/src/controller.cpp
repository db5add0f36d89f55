#include "terrain/control/controller.hpp"

#include <algorithm>
#include <array>
#include <stdexcept>

#include "drive_facts.hpp"
#include "guard/measurement_watch.hpp"
#include "guard/response_watch.hpp"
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
  if (Vehicle{model.behaviors()}.steers()) {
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
        limits(model, options),
        measurement_watch(model, limits, options.stale_after),
        response(limits.range(), gain_of(model), delay_of(model), 1 / model.rate_hz),
        fresh_pose(options.stale_after, 1 / model.rate_hz),
        fresh_request(fresh_pose),
        policy(model, memory, options.trusts_inputs),
        route(model, policy),
        reference(model),
        corrector(model, options.offset_law, memory),
        suited(follower_options_for(model, options, limits)) {
    decision.expected = decision.command = decision.offset = decision.forecast = reference.now;
    forget();
  }

  void note(Reason reason) {
    if (decision.reason == Reason::kNone) decision.reason = reason;
  }

  Reason see(std::span<const float> frame) {
    if (frame.size() != policy.features().frame().size()) {
      throw std::invalid_argument("the frame's length is not frame_width()");
    }
    const Reason blind = policy.see(on_route ? route.complete(frame) : frame, corrector.driving());
    if (blind != Reason::kNone || policy.speed_share() < 1) decision.modality = policy.features().modality();
    return blind;
  }

  void measure(const Measurement& measurement) {
    measurement_watch.push(measurement);
    const Eigen::VectorXd* measured = measurement_watch.measured();
    const bool was_silent = response.silent();
    if (measured != nullptr && !options.trusts_inputs) {
      response.push(*measured, measurement.pose, corrector.last_command());
    }
    if (response.silent() && !was_silent) corrector.restart();
    decision.measurement_usable = measured != nullptr && !response.silent();
    corrector.sense(measurement, decision.measurement_usable ? measured : nullptr, measurement_watch.lag());
  }

  /// What every way to drive begins with. Gives the reason to stop, if there is one.
  Reason begin(std::span<const float> frame, const Measurement& measurement, bool sees, bool needs_measurement) {
    decision.reason = Reason::kNone;
    decision.modality = {};
    decision.fix.reset();
    reference.frames = 0;
    const Reason blind = sees ? see(frame) : Reason::kNone;
    decision.features_usable = blind == Reason::kNone;
    measure(measurement);
    if (response.silent()) note(Reason::kNoResponse);
    if (sees && policy.speed_share() < 1) note(Reason::kUnfamiliarFeatures);
    if (blind != Reason::kNone) return blind;
    const bool unmeasured = needs_measurement && options.needs_measurement && measurement_watch.stale();
    return unmeasured ? Reason::kNoMeasurement : Reason::kNone;
  }

  /// Takes the reference from the route, and gives the reason if that is to stand.
  Reason guide(const Measurement& measurement) {
    if (!route.has_route()) return Reason::kNoRoute;
    if (!measurement.pose || !fresh_pose.accepts(measurement.pose_age)) return Reason::kNoPose;
    if (response.lost()) return Reason::kNoResponse;
    const Guidance& guidance = route.give(*measurement.pose, measurement.pose_age, policy, reference);
    decision.fix = guidance.fix;
    note(guidance.reason);
    constexpr std::array kHalts = {Reason::kNoPose, Reason::kOffRoute, Reason::kGoal};
    return std::ranges::count(kHalts, guidance.reason) > 0 ? guidance.reason : Reason::kNone;
  }

  /// And what each ends with: the offset and the limits, or a stop.
  const Decision& finish(Reason halt) {
    decision.offset.setZero();
    decision.forecast.setZero();
    if (halt == Reason::kNone) halt = correct();
    decision.stopped = halt != Reason::kNone;
    if (decision.stopped) {
      decision.reason = halt;
      stop();
    }
    corrector.sent(decision.command);
    return decision;
  }

  Reason correct() {
    decision.expected = reference.now;
    limits.narrow(decision.expected, corrector.last_command());
    corrector.correct(policy, reference, limits, decision);
    decision.command = decision.expected - decision.offset;
    if (!decision.command.allFinite()) {
      decision.features_usable = false;
      return Reason::kNotFinite;
    }
    note(limits.clamp(decision.command));
    return Reason::kNone;
  }

  void stop() {
    for (auto* part : {&decision.expected, &decision.command, &decision.offset, &decision.forecast}) part->setZero();
    if (!decision.features_usable) policy.restart();
    corrector.halt();
    route.halt();
  }

  void forget() {
    decision.features_usable = false;
    stop();
    measurement_watch.reset();
    response.reset();
    fresh_pose.reset();
    fresh_request.reset();
    policy.reset();
    route.reset();
    corrector.reset();
  }

  ControllerOptions options;
  Limits limits;
  MeasurementWatch measurement_watch;
  ResponseWatch response;
  Freshness fresh_pose;
  Freshness fresh_request;
  Policy policy;
  RouteGuide route;
  bool on_route = false;
  Reference reference;
  Corrector corrector;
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
  Reason halt = state.begin(frame, measurement, true, state.on_route);
  if (halt == Reason::kNone && state.on_route) {
    halt = state.guide(measurement);
  } else if (halt == Reason::kNone) {
    state.policy.give(state.reference);
  }
  return state.finish(halt);
}

const Decision& Controller::correct(std::span<const float> frame, const Measurement& measurement,
                                    const Request& request) {
  State& state = *state_;
  const bool sees = reads_features(state.options.offset_law);
  const Reason halt = state.begin(frame, measurement, sees, true);
  const bool asked = take_request(request, sees ? state.policy.speed_share() : 1, state.reference) &&
                     state.fresh_request.accepts(request.age);
  return state.finish(halt != Reason::kNone || asked ? halt : Reason::kNoRequest);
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
  state.corrector.replace(sent,
                          ((sent - state.decision.command).array().abs() > kSame * state.limits.range().array()).any());
}

void Controller::reset() {
  state_->forget();
}

}  // namespace terrain::control
