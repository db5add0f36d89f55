#include "terrain/sweep/axes.hpp"

#include <algorithm>

#include "terrain/control/laws.hpp"
#include "terrain/learn/options.hpp"

namespace terrain::eval::sweep {
namespace {

using control::Method;
using control::Model;

bool any_method(Method /*method*/) {
  return true;
}

bool has_pi_gains(Method method) {
  return control::law_of(method).needs_pi_gains;
}

bool has_drive_model(Method method) {
  return control::law_of(method).needs_drive_model;
}

/// Behaviors after the yaw rate share its gain.
void set_yaw_gain(Eigen::VectorXd& gains, double value) {
  gains.tail(gains.size() - 1).setConstant(value);
}

/// Half, once and twice the usual value; or off, half and full for a part that is usually off.
Axis drive_axis(const control::DriveSetting& setting) {
  std::string name = setting.name;
  std::replace(name.begin(), name.end(), '-', '_');
  const double usual = learn::TrainOptions{}.drive_tuning.*setting.value;
  const double top = std::min(usual > 0 ? 2 * usual : 1, setting.largest);
  const auto set = [field = setting.value](Model& model, double value) { model.drive.tuning.*field = value; };
  const std::vector<double> defaults = {usual > 0 ? usual / 2 : top / 2, usual, top};
  return {name, setting.help, has_drive_model, defaults, -1, set, name, true, usual, setting.largest};
}

std::vector<Axis> make_axes() {
  // clang-format off
  std::vector<Axis> table = {
      {"lambda1", "Weights of the modality norm (default: searched, from λ_max down)", any_method, {}, +1, nullptr, "lambda1"},
      {"lambda2", "Weights of the temporal norm (default: searched likewise)", learn::uses_lambda2, {}, +1, nullptr,
       "lambda2"},
      {"history", "Frames of history c (default: 15; with no grid flag at all, 5,15,30)", learn::uses_history, {15}, -1,
       nullptr, "history"},
      {"delay", "Frames D by which U's differences lag (default: 0)", learn::uses_delay, {0}, 0, nullptr, "delay"},

      {"kp_speed", "Proportional gains of tral-pi on speed", has_pi_gains, {0.2, 0.5, 1}, -1,
       [](Model& model, double value) { model.pi.proportional[0] = value; }, "kp"},
      {"ki_speed", "Integral gains of tral-pi on speed, 1/s", has_pi_gains, {1.5, 2.5, 4}, -1,
       [](Model& model, double value) { model.pi.integral[0] = value; }, "ki"},
      {"kp_yaw", "Proportional gains of tral-pi on yaw rate", has_pi_gains, {0.5, 1, 1.5}, -1,
       [](Model& model, double value) { set_yaw_gain(model.pi.proportional, value); }, "kp"},
      {"ki_yaw", "Integral gains of tral-pi on yaw rate, 1/s", has_pi_gains, {0.3, 0.8, 1.5}, -1,
       [](Model& model, double value) { set_yaw_gain(model.pi.integral, value); }, "ki"},
  };
  // clang-format on
  for (const control::DriveSetting& setting : control::drive_settings()) table.push_back(drive_axis(setting));
  return table;
}

}  // namespace

const std::vector<Axis>& axes() {
  static const std::vector<Axis> table = make_axes();
  return table;
}

std::string flag_of(const Axis& axis) {
  std::string flag = "--" + axis.name;
  std::replace(flag.begin(), flag.end(), '_', '-');
  return flag;
}

}  // namespace terrain::eval::sweep
