#include "terrain/learn/ride_along.hpp"

#include "terrain/control/drive_lag.hpp"
#include "terrain/control/methods.hpp"

namespace terrain::learn {

bool has_turn_rates(const std::map<std::string, std::string>& feature_settings, Eigen::Index imu_width) {
  constexpr Eigen::Index kWidthWithTurnRates = 15;  // see features::ImuSettings; without them it is 12
  return feature_settings.contains("imu") && imu_width == kWidthWithTurnRates;
}

Eigen::VectorXd gyro_of(const data::Run& run) {
  const auto imu = run.features.find("imu");
  if (imu == run.features.end() || !has_turn_rates(run.feature_settings, imu->second.cols())) return run.gyro;
  return imu->second.col(2).cast<double>();
}

control::ControllerOptions riding_options(control::OffsetLaw law) {
  control::ControllerOptions options;
  options.offset_law = law;
  options.trusts_inputs = true;
  return options;
}

RideAlong ride_along(control::Pipeline& pipeline, const data::Run& run, const data::Span& span, double rate_hz) {
  const auto behaviors = static_cast<std::size_t>(run.actual.cols());
  const Eigen::VectorXd gyro = gyro_of(run);
  const auto wheels = run.features.find("wheels");

  RideAlong ride{data::RowMatrix(span.size(), behaviors), data::RowMatrix(span.size(), behaviors)};
  const std::vector<control::InputBlock>& inputs = pipeline.controller().inputs();
  const auto time_of = [&](Eigen::Index frame) { return std::llround(1e9 * static_cast<double>(frame) / rate_hz); };
  Eigen::RowVectorXd wheel_values;
  pipeline.forget_samples();
  pipeline.controller().reset();
  for (Eigen::Index frame = span.begin; frame < span.end; ++frame) {
    const control::Nanoseconds now = time_of(frame);
    for (std::size_t index = 0; index < inputs.size(); ++index) {
      pipeline.features().put(index, now, &run.features.at(inputs[index].name)(frame, 0));
    }
    if (frame > span.begin) {
      pipeline.add_motion(time_of(frame - 1), {&run.actual(frame - 1, 0), behaviors});
      if (gyro.size() > 0) pipeline.add_gyro(now, gyro[frame - 1]);
      if (wheels != run.features.end()) wheel_values = wheels->second.row(frame - 1).cast<double>();
      pipeline.add_wheels(now, {wheel_values.data(), static_cast<std::size_t>(wheel_values.size())});
    }
    pipeline.sense(now);
    const control::Decision& decision = pipeline.step();
    ride.expected.row(frame - span.begin) = decision.expected;
    ride.forecast.row(frame - span.begin) = decision.forecast;
    pipeline.controller().override_command({&run.sent()(frame, 0), behaviors});
  }
  return ride;
}

data::RowMatrix forecast_as_sent(const control::Model& model, const RideAlong& ride, const data::Run& run,
                                 const data::Span& span) {
  data::RowMatrix forecast = ride.forecast;
  if (model.response.gain.size() == 0) return forecast;
  const int horizon = control::forecast_frames(model.rate_hz);
  for (Eigen::Index axis = 0; axis < forecast.cols(); ++axis) {
    // What a command that many frames ahead adds to the mean difference.
    Eigen::VectorXd effects(horizon);
    const double keep = control::lag_keep(model.response.lag[axis], 1 / model.rate_hz);
    for (int ahead = 0; ahead < horizon; ++ahead) {
      const int answering =
          std::max(0, horizon - ahead - control::frames_in(model.response.dead_time[axis], model.rate_hz));
      effects[ahead] = (model.response.gain[axis] * (1 - std::pow(keep, answering)) - 1) / horizon;
    }
    const auto sent = run.sent().col(axis).segment(span.begin, span.size());
    for (Eigen::Index row = 1; row + horizon <= span.size(); ++row) {
      forecast(row, axis) += effects.dot(sent.segment(row, horizon)) - effects.sum() * sent[row - 1];
    }
  }
  return forecast;
}

const data::RowMatrix& imitated(control::Method method, const data::Run& run) {
  return control::traits_of(method).target == control::MethodTraits::Target::kActual ? run.actual : run.expected;
}

}  // namespace terrain::learn
