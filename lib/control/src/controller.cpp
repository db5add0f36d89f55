#include "terrain/control/controller.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <stdexcept>

#include "feature_watch.hpp"
#include "freshness.hpp"
#include "law.hpp"
#include "pace.hpp"
#include "response_watch.hpp"
#include "terrain/control/drive_lag.hpp"

namespace terrain::control {
namespace {

constexpr double kFarSpeedShare = 0.4;  // of the speed that is left on ground far outside the training data
constexpr double kSlowingSeconds = 0.3;
constexpr double kDelayIfUnknown = 0.25;  // s, for a model that does not store it

std::vector<InputBlock> lay_out_inputs(const Model& model) {
  std::map<std::string, Eigen::Index> widths;
  for (const LaggedMap* map : {&model.policy, &model.forecast}) {
    for (const ModalityWeights& modality : map->modalities) {
      if (widths.emplace(modality.name, modality.mean.size()).first->second != modality.mean.size()) {
        throw std::invalid_argument("the policy and the forecast disagree on the width of " + modality.name);
      }
    }
  }
  std::vector<InputBlock> inputs;
  Eigen::Index offset = 0;
  for (const auto& [name, width] : widths) {
    inputs.push_back({name, offset, width});
    offset += width;
  }
  return inputs;
}

/// Steps from the one whose command was in force `age` seconds ago.
Eigen::Index steps_back(double age, double rate_hz) {
  return std::max<Eigen::Index>(1, static_cast<Eigen::Index>(std::ceil(age * rate_hz - 1e-4)));
}

/// Seconds from a command until most of its answer is measured.
double delay_of(const Model& model) {
  const ResponseModel& response = model.response;
  return response.gain.size() > 0 ? (response.lag + response.dead_time).maxCoeff() : kDelayIfUnknown;
}

Eigen::VectorXd gain_of(const Model& model) {
  return model.response.gain.size() > 0 ? model.response.gain : Eigen::VectorXd::Ones(model.behaviors());
}

}  // namespace

struct Controller::State {
  State(const Model& model, const ControllerOptions& chosen)
      : options(chosen),
        period(1 / model.rate_hz),
        delay(delay_of(model)),
        memory(steps_back(options.stale_after, model.rate_hz)),
        inputs(lay_out_inputs(model)),
        bounds(model, options),
        features(model, inputs, memory, options.trusts_inputs),
        response(bounds.range(), gain_of(model), delay, period),
        motion(model, memory),
        fresh_measurement(options.stale_after, period),
        fresh_pose(fresh_measurement),
        fresh_request(fresh_measurement),
        policy(model.policy, inputs, model.behaviors()),
        forecast(model.forecast, inputs, model.behaviors()),
        pace(model, inputs),
        commands(model.behaviors(), std::max<Eigen::Index>(memory, model.history)),
        forecasts(forecast.output().size(), memory + 1),
        law(make_law(model, options.offset_law, memory)),
        measured(model.behaviors()),
        ahead(forecast_frames(model.rate_hz), model.behaviors()) {
    decision.expected = decision.command = decision.offset = decision.forecast = Eigen::VectorXd::Zero(measured.size());
    suited.rate_hz = model.rate_hz;
    suited.delay = std::min(delay, 1.0);
    if (measured.size() == 2)
      suited.max_yaw_rate = std::max(0.05, std::min(1.0, gain_of(model)[1]) * bounds.range()[1]);
    if (options.max_acceleration.size() > 0) {
      suited.acceleration = std::min(suited.acceleration, gain_of(model)[0] * options.max_acceleration[0]);
      suited.deceleration = std::min(suited.deceleration, suited.acceleration);
    }
    const auto route = std::ranges::find(model.policy.modalities, "route", &ModalityWeights::name);
    if (route != model.policy.modalities.end() && route->mean.size() == 2) {
      route_input = std::ranges::find(inputs, "route", &InputBlock::name)->offset;
      filled.resize(features.frame().size());
      steers_itself = model.steering == Steering::kLearned && !route->weights.isZero(0);
    }
    forget();
  }

  /// The frame with the follower's last offset and heading as the modality `route`, where the caller left that out.
  std::span<const float> with_own_fix(std::span<const float> frame) {
    if (route_input < 0 || std::isfinite(frame[route_input])) return frame;
    std::ranges::copy(frame, filled.begin());
    std::ranges::copy(own_fix, filled.begin() + route_input);
    return filled;
  }

  /// Takes in the features, and gives the reason if there are none to use.
  Reason see(std::span<const float> frame) {
    if (frame.size() != features.frame().size()) throw std::invalid_argument("the frame's length is not frame_width()");
    features.push(on_route ? with_own_fix(frame) : frame);
    if (features.fault() != Reason::kNone) return features.fault();
    const bool policy_is_finite = policy.push(features.frame());
    if (!forecast.push(features.frame()) || !policy_is_finite) return Reason::kNotFinite;
    trust = std::clamp(2 - features.novelty(), 0.0, 1.0);
    pace.push(features.frame(), policy.output()[0], trust == 1);
    const double share = features.novelty() > FeatureWatch::kFar ? kFarSpeedShare : 1;
    speed_share = driving ? share + lag_keep(kSlowingSeconds, period) * (speed_share - share) : share;
    if (speed_share > 0.999) speed_share = 1;
    return Reason::kNone;
  }

  /// Takes in the measurement. `needed` makes a lack of it a reason to stop.
  Reason measure(const Measurement& measurement, bool needed) {
    constexpr double kImpossible = 10;  // times the widest range of commands: a pose jump, not motion
    bool usable = std::ssize(measurement.behavior) == measured.size() && fresh_measurement.accepts(measurement.age);
    if (usable) {
      measured = Eigen::VectorXd::Map(measurement.behavior.data(), measured.size());
      usable = (measured.array().abs() <= kImpossible * (bounds.highest() - bounds.lowest()).maxCoeff()).all();
    }
    // A gap after a jump of the pose is bridged, but only until the last measurement would have been stale.
    unmeasured_for = usable ? std::max(0.0, measurement.age) : unmeasured_for + period;
    const bool was_silent = response.silent();
    if (usable && !options.trusts_inputs) response.push(measured, measurement.pose, commands[0]);
    if (response.silent() && !was_silent && law) law->reset();
    decision.measurement_usable = usable && !response.silent();
    measured_lag = decision.measurement_usable ? steps_back(measurement.age, 1 / period) : 1;
    motion.push(measurement, decision.measurement_usable ? &measured : nullptr, measured_lag);
    return needed && unmeasured_for > options.stale_after ? Reason::kNoMeasurement : Reason::kNone;
  }

  /// Sets the expected behavior from the route, and gives the reason if that is to stand.
  Reason guide(const Measurement& measurement) {
    if (!follower) return Reason::kNoRoute;
    if (!measurement.pose || !fresh_pose.accepts(measurement.pose_age)) return Reason::kNoPose;
    if (response.lost()) return Reason::kNoResponse;
    const double speed = fixed_speed.value_or(pace.route_speed());
    const Guidance& guidance = follower->step(*measurement.pose, measurement.pose_age, speed_share * speed);
    decision.expected = guidance.expected;
    decision.fix = guidance.fix;
    note(guidance.reason);
    own_fix = {static_cast<float>(guidance.fix.offset), static_cast<float>(guidance.heading)};
    if (steers_itself && guidance.expected[0] > 0) decision.expected[1] = speed_share * policy.output()[1];
    ahead_frames = steers_itself ? 0 : std::min(ahead.rows(), guidance.ahead.rows());
    ahead.topRows(ahead_frames) = guidance.ahead.topRows(ahead_frames);
    constexpr std::array kHalts = {Reason::kNoPose, Reason::kOffRoute, Reason::kGoal};
    return std::ranges::count(kHalts, guidance.reason) > 0 ? guidance.reason : Reason::kNone;
  }

  Reason take_request(const Request& request) {
    const Eigen::Index r = measured.size();
    if (std::ssize(request.expected) != r || !fresh_request.accepts(request.age)) return Reason::kNoRequest;
    decision.expected = speed_share * Eigen::VectorXd::Map(request.expected.data(), r);
    ahead_frames = std::min(ahead.rows(), std::ssize(request.ahead) / r);
    ahead.topRows(ahead_frames) = speed_share * RowMatrix::Map(request.ahead.data(), ahead_frames, r);
    if (!ahead.topRows(ahead_frames).allFinite()) ahead_frames = 0;
    return decision.expected.allFinite() ? Reason::kNone : Reason::kNoRequest;
  }

  void note(Reason reason) {
    if (decision.reason == Reason::kNone) decision.reason = reason;
  }

  /// What both ways to drive begin with. Gives the reason to stop, if there is one.
  Reason begin(std::span<const float> frame, const Measurement& measurement, bool reads_features, bool measures) {
    decision.reason = Reason::kNone;
    decision.modality = {};
    decision.fix.reset();
    ahead_frames = 0;
    const Reason blind = reads_features ? see(frame) : Reason::kNone;
    const Reason unmeasured = measure(measurement, measures && options.needs_measurement);
    decision.features_usable = blind == Reason::kNone;
    if (!reads_features) speed_share = 1;
    if (blind != Reason::kNone || speed_share < 1) decision.modality = features.modality();
    if (response.silent()) note(Reason::kNoResponse);
    if (speed_share < 1) note(Reason::kUnfamiliarFeatures);
    return blind != Reason::kNone ? blind : unmeasured;
  }

  /// And what they end with: the offset and the limits, or a stop.
  const Decision& finish(Reason halt) {
    decision.offset.setZero();
    decision.forecast.setZero();
    if (halt == Reason::kNone) halt = correct();
    decision.stopped = halt != Reason::kNone;
    if (decision.stopped) {
      decision.reason = halt;
      stop();
    }
    commands.push() = decision.command;
    overridden_for -= period;
    return decision;
  }

  Reason correct() {
    forecasts.push() = forecast.intercept() + trust * (forecast.output() - forecast.intercept());
    if (!driving) forecasts.fill_with_newest();
    driving = true;
    bounds.narrow(decision.expected, commands[0]);
    if (law) {
      const bool overridden = overridden_for + period * static_cast<double>(measured_lag) > 0;
      law->step(
          {policy, forecast, trust, commands, forecasts, bounds, decision.measurement_usable ? &measured : nullptr,
           measured_lag, motion, overridden, std::span<const double>(ahead.data(), ahead_frames * ahead.cols())},
          decision);
    }
    decision.command = decision.expected - decision.offset;
    if (!decision.command.allFinite()) {
      decision.features_usable = false;
      return Reason::kNotFinite;
    }
    note(bounds.clamp(decision.command));
    return Reason::kNone;
  }

  void stop() {
    for (auto* part : {&decision.expected, &decision.command, &decision.offset, &decision.forecast}) part->setZero();
    if (!decision.features_usable) {
      policy.reset();
      forecast.reset();
      pace.reset();
    }
    if (law) law->reset();
    if (follower) follower->set_speed(0);
    driving = false;
  }

  void forget() {
    decision.features_usable = false;
    stop();
    commands.clear();
    features.reset();
    response.reset();
    motion.reset();
    for (Freshness* stream : {&fresh_measurement, &fresh_pose, &fresh_request}) stream->reset();
    if (follower) follower->reset();
    unmeasured_for = INFINITY;
    overridden_for = -INFINITY;
    own_fix = {};
  }

  ControllerOptions options;
  FollowerOptions suited;
  double period;
  double delay;         ///< s
  Eigen::Index memory;  ///< steps that a usable measurement can reach back
  std::vector<InputBlock> inputs;
  CommandBounds bounds;
  FeatureWatch features;
  ResponseWatch response;
  MotionFusion motion;
  Freshness fresh_measurement;
  Freshness fresh_pose;
  Freshness fresh_request;
  LaggedFilter policy;
  LaggedFilter forecast;
  Pace pace;
  Ring commands;
  Ring forecasts;
  std::unique_ptr<Law> law;
  bool on_route = false;
  std::optional<RouteFollower> follower;
  std::optional<double> fixed_speed;
  Eigen::Index route_input = -1;  ///< where the modality `route` lies in a frame, if the model has it
  std::array<float, 2> own_fix{};
  std::vector<float> filled;
  bool steers_itself = false;

  Eigen::VectorXd measured;
  Eigen::Index measured_lag = 1;
  RowMatrix ahead;
  Eigen::Index ahead_frames = 0;
  Decision decision;
  bool driving = false;
  double trust = 1;           ///< in the features: 1 on familiar ground, 0 from twice the usual distance
  double speed_share = 1;     ///< of the expected behavior that is left
  double unmeasured_for = 0;  ///< s
  double overridden_for = 0;  ///< s for which the robot still answers someone else's command
};

Controller::Controller(const Model& model, const ControllerOptions& options) {
  validate(model);
  if (!(options.stale_after > 0 && options.stale_after <= 60)) {
    throw std::invalid_argument("stale_after is not between 0 and 60 s");
  }
  state_ = std::make_unique<State>(model, options);
}

Controller::~Controller() = default;
Controller::Controller(Controller&& other) noexcept = default;
Controller& Controller::operator=(Controller&& other) noexcept = default;

const std::vector<InputBlock>& Controller::inputs() const {
  return state_->inputs;
}

Eigen::Index Controller::frame_width() const {
  return std::ssize(state_->features.frame());
}

bool Controller::forecasts() const {
  return state_->law && state_->law->forecasts();
}

const Decision& Controller::step(std::span<const float> frame, const Measurement& measurement) {
  State& state = *state_;
  Reason halt = state.begin(frame, measurement, true, state.on_route);
  if (halt == Reason::kNone && state.on_route) {
    halt = state.guide(measurement);
  } else if (halt == Reason::kNone) {
    state.decision.expected = state.speed_share * state.policy.output();
    state.decision.expected[0] = state.speed_share * state.pace.speed();
  }
  return state.finish(halt);
}

const Decision& Controller::correct(std::span<const float> frame, const Measurement& measurement,
                                    const Request& request) {
  State& state = *state_;
  const OffsetLaw law = state.options.offset_law;
  const Reason halt = state.begin(frame, measurement, law == OffsetLaw::kModel || law == OffsetLaw::kPrinted, true);
  const Reason unasked = state.take_request(request);
  return state.finish(halt != Reason::kNone ? halt : unasked);
}

FollowerOptions Controller::follower_options() const {
  return state_->suited;
}

void Controller::follow(Route route, const FollowerOptions& options, std::optional<double> speed) {
  State& state = *state_;
  if (state.measured.size() != 2) throw std::invalid_argument("a route needs two behaviors: speed and yaw rate");
  if (speed && !(*speed > 0)) throw std::invalid_argument("the speed on a route is not above 0");
  state.follower = RouteFollower(std::move(route), options);
  state.follower->set_speed(state.decision.expected[0]);
  state.fixed_speed = speed;
  state.on_route = true;
}

void Controller::await_route() {
  state_->follower.reset();
  state_->on_route = true;
}

void Controller::override_command(std::span<const double> command) {
  constexpr double kSame = 1e-3;  // of the range: the controller's own command, come back rounded
  State& state = *state_;
  const auto sent = Eigen::VectorXd::Map(command.data(), std::ssize(command));
  if (sent.size() != state.measured.size() || !sent.allFinite()) {
    throw std::invalid_argument("a command needs one finite value for each behavior");
  }
  if (((sent - state.decision.command).array().abs() > kSame * state.bounds.range().array()).any()) {
    state.overridden_for = 2 * state.delay;
  }
  state.commands[0] = sent;
}

void Controller::reset() {
  state_->forget();
}

}  // namespace terrain::control
