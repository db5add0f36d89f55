#include "terrain/control/model.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "terrain/control/laws.hpp"
#include "terrain/control/vehicle.hpp"

namespace terrain::control {
namespace {

void require(bool holds, const std::string& fault) {
  if (!holds) throw std::invalid_argument(fault);
}

void validate_vector(const Eigen::VectorXd& values, Eigen::Index size, const std::string& name) {
  require(values.size() == size,
          name + " has " + std::to_string(values.size()) + " values, not " + std::to_string(size));
  require(values.allFinite(), name + " is not finite");
}

void validate_map(const LaggedMap& map, Eigen::Index outputs, const std::string& name) {
  validate_vector(map.intercept, outputs, "the intercept of " + name);
  for (const ModalityWeights& modality : map.modalities) {
    const std::string subject = modality.name + " in " + name;
    const Eigen::Index width = modality.mean.size();
    require(width > 0 && modality.weights.rows() > 0 && modality.weights.rows() % width == 0 &&
                modality.weights.cols() == outputs,
            "the weights of " + subject + " do not have the shape lags × features × behaviors");
    require(modality.weights.allFinite(), "the weights of " + subject + " are not finite");
    validate_vector(modality.mean, width, "the mean of " + subject);
    validate_vector(modality.scale, width, "the scale of " + subject);
    require(modality.scale.minCoeff() > 0, "the scale of " + subject + " is not positive");
  }
}

void validate_drive(const DriveModel& drive, Eigen::Index behaviors, ForecastKind kind) {
  const bool format2 = kind == ForecastKind::kGain;
  for (const auto* part :
       {&drive.gain, &drive.lag, format2 ? &drive.prompt_noise : &drive.observer_time, &drive.noise, &drive.reach}) {
    validate_vector(*part, behaviors, "a part of the drive model");
    require(part->minCoeff() > 0, "a part of the drive model is not positive");
  }
  for (const auto* seconds : {&drive.dead_time, format2 ? &drive.prompt_dead_time : &drive.dead_time}) {
    validate_vector(*seconds, behaviors, "the dead time");
    require(seconds->minCoeff() >= 0 && seconds->maxCoeff() <= 10, "the dead time is not between 0 and 10 s");
  }
  require(!format2 || (drive.by_command.rows() == behaviors && drive.by_command.cols() == behaviors &&
                       drive.by_command.allFinite() && drive.cell > 0 && drive.lag.maxCoeff() <= 10),
          "the drive model lacks a finite by_command, a cell above 0 or a lag under 10 s");
  for (const DriveSetting& setting : drive_settings()) {
    const double value = drive.tuning.*setting.value;
    require(value >= 0 && value <= setting.largest, std::string("the setting ") + setting.name + " is out of range");
  }
}

void validate_response(const ResponseModel& response, Eigen::Index behaviors) {
  validate_vector(response.gain, behaviors, "the gain");
  require(response.gain.minCoeff() >= kLeastGain && response.gain.maxCoeff() <= kMostGain, "a gain is out of range");
  for (const auto* seconds : {&response.lag, &response.dead_time}) {
    validate_vector(*seconds, behaviors, "the lag or dead time");
    require(seconds->minCoeff() >= 0 && seconds->maxCoeff() <= 10, "the lag or dead time is not between 0 and 10 s");
  }
  require(response.wheel_weights.allFinite(), "the weights of the wheels are not finite");
}

}  // namespace

const std::vector<std::string>& steering_names() {
  static const std::vector<std::string> names = {"learned", "route"};
  return names;
}

const std::string& steering_name(Steering steering) {
  return steering_names().at(static_cast<std::size_t>(steering));
}

Steering steering_from_name(std::string_view name) {
  const auto found = std::ranges::find(steering_names(), name);
  require(found != steering_names().end(), "unknown steering \"" + std::string(name) + "\"");
  return static_cast<Steering>(found - steering_names().begin());
}

int forecast_frames(double rate_hz) {
  return std::max(1, static_cast<int>(std::lround(kForecastSeconds * rate_hz)));
}

void validate(const Model& model) {
  const Eigen::Index r = model.behaviors();
  const LawTraits& law = law_of(model.method);
  require(r > 0, "the model has no outputs");
  require(model.history > 0 && model.delay >= 0, "the history is below 1 or the delay below 0");
  require(model.rate_hz > 0 && model.rate_hz <= 1e5, "the rate is not between 0 and 100 kHz");
  validate_map(model.policy, r, "the policy");
  if (model.forecast.intercept.size() > 0) validate_map(model.forecast, r, "the forecast");
  require(model.difference_weights.rows() == model.history * r && model.difference_weights.cols() == r,
          "U does not have the shape history × behaviors × behaviors");
  require(model.difference_weights.allFinite(), "U is not finite");
  validate_vector(model.lowest_behavior, r, "the lowest behavior");
  validate_vector(model.highest_behavior, r, "the highest behavior");
  require((model.lowest_behavior.array() <= model.highest_behavior.array()).all(), "the range of behaviors is empty");
  if (law.needs_drive_model) validate_drive(model.drive, r, model.forecast_kind);
  if (model.response.gain.size() > 0 || model.forecast_kind == ForecastKind::kGain)
    validate_response(model.response, r);
  if (!model.twin.empty()) validate(model.twin, r);
  require(model.steering == Steering::kLearned || Vehicle{r}.steers(),
          "steering by route needs a speed and a yaw rate");
  for (const auto& [name, distance] : model.usual_distance) {
    require(distance > 0 && std::isfinite(distance), "the usual distance of " + name + " is not positive");
  }
  if (law.needs_pi_gains || model.pi.integral.size() > 0) {
    validate_vector(model.pi.proportional, r, "the proportional gain");
    validate_vector(model.pi.integral, r, "the integral gain");
  }
}

}  // namespace terrain::control
