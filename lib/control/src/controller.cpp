#include "terrain/control/controller.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <stdexcept>

#include "law.hpp"

namespace terrain::control {
namespace {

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

const Eigen::VectorXd& chosen_limit(const Eigen::VectorXd& given, const Eigen::VectorXd& trained) {
  if (given.size() == 0) return trained;
  if (given.size() != trained.size() || !given.allFinite()) {
    throw std::invalid_argument("a command limit needs one finite value for each behavior");
  }
  return given;
}

std::unique_ptr<Law> make_law(const Model& model, OffsetLaw choice, Eigen::Index memory) {
  if (choice == OffsetLaw::kNone) return nullptr;
  if (choice == OffsetLaw::kPrinted) {
    if (model.method != Method::kConsistent)
      throw std::invalid_argument("the printed offset law needs a consistent model");
    return make_printed_law(model);
  }
  if (model.method == Method::kConsistent) return make_consistent_law(model);
  if (model.method == Method::kConsistentPlus) return make_plus_law(model, memory);
  if (model.method == Method::kTralPi) return make_pi_law(model, memory);
  return nullptr;
}

/// Steps from the one whose command was in force `age` seconds ago.
Eigen::Index steps_back(double age, double rate_hz) {
  return std::max<Eigen::Index>(1, static_cast<Eigen::Index>(std::ceil(age * rate_hz - 1e-4)));
}

}  // namespace

struct Controller::State {
  State(const Model& model, const ControllerOptions& options)
      : rate_hz(model.rate_hz),
        stale_after(options.stale_after),
        memory(steps_back(stale_after, rate_hz)),
        inputs(lay_out_inputs(model)),
        lowest(chosen_limit(options.lowest_command, model.lowest_behavior).cwiseMin(0)),
        highest(chosen_limit(options.highest_command, model.highest_behavior).cwiseMax(0)),
        policy(model.policy, inputs, model.behaviors()),
        forecast(model.forecast, inputs, model.behaviors()),
        commands(model.behaviors(), std::max<Eigen::Index>(memory, model.history)),
        forecasts(model.behaviors(), memory + 1),
        law(make_law(model, options.offset_law, memory)),
        measured(model.behaviors()) {
    decision.expected = decision.command = decision.offset = decision.forecast = Eigen::VectorXd::Zero(measured.size());
  }

  /// Copies the measurement if it is fresh and possible.
  bool accept(const Measurement& measurement) {
    constexpr double kImpossible = 10;  // times the widest range of commands: a pose jump, not motion
    if (std::ssize(measurement.behavior) != measured.size()) return false;
    measured = Eigen::VectorXd::Map(measurement.behavior.data(), measured.size());
    return std::abs(measurement.age) <= stale_after &&
           (measured.array().abs() <= kImpossible * (highest - lowest).maxCoeff()).all();
  }

  void decide(double age) {
    if (!driving) forecasts.fill(forecast.output());
    driving = true;
    forecasts.push() = forecast.output();
    decision.expected = policy.output();
    if (law) {
      const bool usable = decision.measurement_usable;
      law->step({policy, commands, forecasts, lowest, highest, usable ? &measured : nullptr,
                 usable ? steps_back(age, rate_hz) : 1},
                decision);
    }
    decision.command = decision.expected - decision.offset;
    if (!decision.command.allFinite()) return stop();
    decision.command = decision.command.cwiseMax(lowest).cwiseMin(highest);
  }

  void stop() {
    decision.features_usable = false;
    for (auto* part : {&decision.expected, &decision.command, &decision.offset, &decision.forecast}) part->setZero();
    policy.reset();
    forecast.reset();
    if (law) law->reset();
    driving = false;
  }

  double rate_hz;
  double stale_after;
  Eigen::Index memory;  ///< steps that a usable measurement can reach back
  std::vector<InputBlock> inputs;
  Eigen::VectorXd lowest;
  Eigen::VectorXd highest;
  LaggedFilter policy;
  LaggedFilter forecast;
  Ring commands;
  Ring forecasts;
  std::unique_ptr<Law> law;
  Eigen::VectorXd measured;
  Decision decision;
  bool driving = false;
  Eigen::Index blind_steps = 0;  ///< since the last usable frame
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
  return inputs().empty() ? 0 : inputs().back().offset + inputs().back().width;
}

bool Controller::forecasts() const {
  return state_->law && state_->law->forecasts();
}

const Decision& Controller::step(std::span<const float> frame, const Measurement& measurement) {
  if (std::ssize(frame) != frame_width()) throw std::invalid_argument("the frame's length is not frame_width()");
  State& state = *state_;
  Decision& decision = state.decision;
  const bool policy_sees = state.policy.push(frame);
  const bool sees = state.forecast.push(frame) && policy_sees;
  state.blind_steps = sees ? 0 : state.blind_steps + 1;
  decision.features_usable = sees || (state.driving && state.blind_steps <= state.memory);
  decision.measurement_usable = state.accept(measurement);
  decision.offset.setZero();
  decision.forecast.setZero();
  if (decision.features_usable) {
    state.decide(measurement.age);
  } else {
    state.stop();
  }
  state.commands.push() = decision.command;
  return decision;
}

void Controller::override_command(std::span<const double> command) {
  const auto sent = Eigen::VectorXd::Map(command.data(), std::ssize(command));
  if (sent.size() != state_->measured.size() || !sent.allFinite()) {
    throw std::invalid_argument("a command needs one finite value for each behavior");
  }
  state_->commands[0] = sent;
}

void Controller::reset() {
  state_->stop();
  state_->commands.clear();
}

}  // namespace terrain::control
