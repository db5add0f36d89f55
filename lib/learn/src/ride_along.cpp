#include "terrain/learn/ride_along.hpp"

#include "terrain/control/methods.hpp"

namespace terrain::learn {

bool has_turn_rates(const std::map<std::string, std::string>& feature_settings, Eigen::Index imu_width) {
  constexpr Eigen::Index kWidthWithTurnRates = 15;  // see features::ImuSettings; without them it is 12
  return feature_settings.contains("imu") && imu_width == kWidthWithTurnRates;
}

control::ControllerOptions riding_options(control::OffsetLaw law) {
  control::ControllerOptions options;
  options.offset_law = law;
  options.trusts_inputs = true;
  return options;
}

RideAlong ride_along(control::Controller& controller, const data::Run& run, const data::Span& span, double rate_hz) {
  const auto behaviors = static_cast<std::size_t>(run.actual.cols());
  const auto imu = run.features.find("imu");
  const bool has_gyro = imu != run.features.end() && has_turn_rates(run.feature_settings, imu->second.cols());
  const auto wheels = run.features.find("wheels");

  RideAlong ride{data::RowMatrix(span.size(), behaviors), data::RowMatrix(span.size(), behaviors)};
  Eigen::RowVectorXf features(controller.frame_width());
  Eigen::RowVectorXd wheel_values;
  controller.reset();
  for (Eigen::Index frame = span.begin; frame < span.end; ++frame) {
    for (const control::InputBlock& input : controller.inputs()) {
      features.segment(input.offset, input.width) = run.features.at(input.name).row(frame);
    }
    control::Measurement measurement;
    if (frame > span.begin) {
      measurement = {{&run.actual(frame - 1, 0), behaviors}, 1 / rate_hz};
      if (has_gyro) measurement.gyro_yaw_rate = imu->second(frame - 1, 2);
      if (wheels != run.features.end()) wheel_values = wheels->second.row(frame - 1).cast<double>();
      measurement.wheels = {wheel_values.data(), static_cast<std::size_t>(wheel_values.size())};
    }
    const control::Decision& decision =
        controller.step({features.data(), static_cast<std::size_t>(features.size())}, measurement);
    ride.expected.row(frame - span.begin) = decision.expected;
    ride.forecast.row(frame - span.begin) = decision.forecast;
    controller.override_command({&run.sent()(frame, 0), behaviors});
  }
  return ride;
}

const data::RowMatrix& imitated(control::Method method, const data::Run& run) {
  return control::traits_of(method).target == control::MethodTraits::Target::kActual ? run.actual : run.expected;
}

}  // namespace terrain::learn
