#include "terrain/data/model_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <stdexcept>

#include "format.hpp"
#include "terrain/base/files.hpp"
#include "terrain/base/version.hpp"
#include "twin_group.hpp"

namespace terrain::data {
namespace {

template <typename Vector>
void write_vector(const Node& group, const std::string& name, const Vector& values) {
  group.write(name, {static_cast<Eigen::Index>(values.size())}, values.data());
}

/// Writes lags·inputs × outputs as lags × inputs × outputs.
void write_lagged(const Node& group, const std::string& name, const RowMatrix& weights, Eigen::Index inputs) {
  group.write(name, {weights.rows() / inputs, inputs, weights.cols()}, weights.data());
}

RowMatrix read_lagged(const Node& array, Eigen::Index inputs) {
  RowMatrix weights = read_matrix(array, 3);
  if (array.shape()[1] != inputs) array.reject(fmt::format("does not have {} inputs along its second axis", inputs));
  return weights;
}

void write_map(const Node& group, const control::LaggedMap& map) {
  const Node weights = group.add_group("W");
  const Node means = group.add_group("mean");
  const Node scales = group.add_group("scale");
  for (const control::ModalityWeights& modality : map.modalities) {
    write_lagged(weights, modality.name, modality.weights, modality.mean.size());
    write_vector(means, modality.name, modality.mean);
    write_vector(scales, modality.name, modality.scale);
  }
  write_vector(group, "intercept", map.intercept);
}

control::LaggedMap read_map(const Node& group) {
  control::LaggedMap map;
  for (const std::string& name : group.child("W").children()) {
    const Eigen::VectorXd mean = read_vector(group.child("mean").child(name));
    map.modalities.push_back({name, mean, read_vector(group.child("scale").child(name)),
                              read_lagged(group.child("W").child(name), mean.size())});
  }
  map.intercept = read_vector(group.child("intercept"));
  return map;
}

using DrivePart = std::pair<const char*, Eigen::VectorXd control::DriveModel::*>;
constexpr std::array<DrivePart, 8> kDriveParts = {{{"gain", &control::DriveModel::gain},
                                                   {"lag", &control::DriveModel::lag},
                                                   {"dead_time", &control::DriveModel::dead_time},
                                                   {"observer_time", &control::DriveModel::observer_time},
                                                   {"noise", &control::DriveModel::noise},
                                                   {"reach", &control::DriveModel::reach},
                                                   {"prompt_dead_time", &control::DriveModel::prompt_dead_time},
                                                   {"prompt_noise", &control::DriveModel::prompt_noise}}};

void write_drive(const Node& group, const control::DriveModel& drive) {
  for (const auto& [name, part] : kDriveParts) {
    if ((drive.*part).size() > 0) write_vector(group, name, drive.*part);
  }
  for (const auto& setting : control::drive_settings()) group.set_number(setting.name, drive.tuning.*setting.value);
  if (drive.by_command.size() == 0) return;
  group.write("by_command", {drive.by_command.rows(), drive.by_command.cols()}, RowMatrix(drive.by_command).data());
  group.set_number("cell", drive.cell);
}

/// What a format lacks stays empty, or at its default. control::validate() knows what each needs.
control::DriveModel read_drive(const Node& group) {
  control::DriveModel drive;
  for (const auto& [name, part] : kDriveParts) {
    if (group.has(name)) drive.*part = read_vector(group.child(name));
  }
  const std::vector<std::string> stored = group.attributes();
  for (const auto& setting : control::drive_settings()) {
    if (std::ranges::count(stored, setting.name) > 0) drive.tuning.*setting.value = group.number(setting.name);
  }
  if (group.has("by_command")) {
    drive.by_command = read_matrix(group.child("by_command"));
    drive.cell = group.number("cell");
  }
  return drive;
}

using ResponsePart = std::pair<const char*, Eigen::VectorXd control::ResponseModel::*>;
constexpr std::array<ResponsePart, 4> kResponseParts = {{{"gain", &control::ResponseModel::gain},
                                                         {"lag", &control::ResponseModel::lag},
                                                         {"dead_time", &control::ResponseModel::dead_time},
                                                         {"wheel_weights", &control::ResponseModel::wheel_weights}}};

/// What format 2 adds. A release that knows only format 1 would ignore it.
void write_additions(const Node& root, const control::Model& model) {
  root.set_text("steering", control::steering_name(model.steering));
  if (!model.robot.empty()) root.set_text("robot", model.robot);
  if (model.forecast_kind == control::ForecastKind::kGain) root.set_text("forecast_kind", "gain");
  const Node response = root.add_group("response");
  for (const auto& [name, part] : kResponseParts) {
    if ((model.response.*part).size() > 0) write_vector(response, name, model.response.*part);
  }
  const Node distances = root.add_group("usual_distance");
  for (const auto& [modality, distance] : model.usual_distance) distances.set_number(modality, distance);
}

void read_additions(const Node& root, control::Model& model) {
  model.steering = control::steering_from_name(root.text("steering").value_or("learned"));
  model.robot = root.text("robot").value_or("");
  const std::string kind = root.text("forecast_kind").value_or("difference");
  if (kind != "gain" && kind != "difference") root.reject("has a forecast_kind that is not gain or difference");
  if (kind == "gain") model.forecast_kind = control::ForecastKind::kGain;
  for (const auto& [name, part] : kResponseParts) {
    if (root.has("response") && root.child("response").has(name)) {
      model.response.*part = read_vector(root.child("response").child(name));
    }
  }
  if (!root.has("usual_distance")) return;
  const Node distances = root.child("usual_distance");
  for (const std::string& modality : distances.attributes())
    model.usual_distance[modality] = distances.number(modality);
}

/// The lowest format version whose readers drive the model rightly.
int version_for(const control::Model& model) {
  const bool as_in_format_1 =
      model.steering == control::Steering::kLearned && model.forecast_kind == control::ForecastKind::kDifference;
  return as_in_format_1 ? 1 : kModelFormatVersion;
}

using Faults = std::pair<const char*, std::vector<std::string> control::TrainingRecord::*>;
constexpr std::array<Faults, 2> kFaults = {{{"offset_faults", &control::TrainingRecord::offset_faults},
                                            {"policy_faults", &control::TrainingRecord::policy_faults}}};

void write_record(const Node& group, const control::TrainingRecord& record) {
  const Node runs = group.add_group("runs");
  for (const control::TrainingRun& run : record.runs) {
    const Node entry = runs.add_group(fmt::format("{:06}", &run - record.runs.data()));
    entry.set_text("name", run.name);
    entry.write("fingerprint", {1}, &run.fingerprint);
  }
  write_vector(group, "objective", record.objectives);
  write_vector(group, "duality_gap", record.duality_gaps);
  const Node importance = group.add_group("importance");
  for (const auto& [modality, share] : record.importance) importance.set_number(modality, share);
  if (!record.judged) return;
  for (const auto& [name, faults] : kFaults) {
    const Node list = group.add_group(name);
    int number = 0;
    for (const std::string& fault : record.*faults) list.set_text(fmt::format("{:03}", number++), fault);
  }
}

control::TrainingRecord read_record(const Node& group) {
  control::TrainingRecord record;
  for (const std::string& number : group.child("runs").children()) {
    const Node entry = group.child("runs").child(number);
    control::TrainingRun& run = record.runs.emplace_back();
    run.name = entry.text("name").value_or("");
    if (entry.child("fingerprint").shape() != Shape{1}) entry.reject("does not have one fingerprint");
    entry.child("fingerprint").read(&run.fingerprint);
  }
  for (const double value : read_vector(group.child("objective"))) record.objectives.push_back(value);
  for (const double value : read_vector(group.child("duality_gap"))) record.duality_gaps.push_back(value);
  const Node importance = group.child("importance");
  for (const std::string& modality : importance.attributes()) record.importance[modality] = importance.number(modality);
  for (const auto& [name, faults] : kFaults) {
    if (!group.has(name)) continue;
    record.judged = true;
    const Node list = group.child(name);
    for (const std::string& number : list.attributes()) (record.*faults).push_back(list.text(number).value_or(""));
  }
  return record;
}

void write_model(const Node& root, const control::Model& model) {
  mark_format(root, FileKind::kModel, version_for(model));
  root.set_text("written_by", "terrain " + version());
  root.set_text("method", control::method_name(model.method));
  root.set_whole_number("history", model.history);
  root.set_whole_number("delay", model.delay);
  root.set_number("lambda1", model.lambda1);
  root.set_number("lambda2", model.lambda2);
  root.set_number("rate_hz", model.rate_hz);
  write_map(root, model.policy);
  write_lagged(root, "U", model.difference_weights, model.behaviors());
  write_vector(root, "lowest_behavior", model.lowest_behavior);
  write_vector(root, "highest_behavior", model.highest_behavior);
  if (model.forecast.intercept.size() > 0) write_map(root.add_group("forecast"), model.forecast);
  if (model.pi.integral.size() > 0) {
    const Node gains = root.add_group("pi");
    write_vector(gains, "proportional", model.pi.proportional);
    write_vector(gains, "integral", model.pi.integral);
  }
  if (model.drive.gain.size() > 0) write_drive(root.add_group("drive"), model.drive);
  const Node settings = root.add_group("feature_settings");
  for (const auto& [modality, text] : model.feature_settings) settings.set_text(modality, text);
  write_record(root.add_group("training"), model.training);
  write_additions(root, model);
  if (!model.twin.empty()) write_twin(root.add_group("twin"), model.twin);
}

control::Model read_model(const Node& root) {
  control::Model model;
  model.method = control::method_from_name(root.text("method").value_or(""));
  model.history = root.whole_number("history");
  model.delay = root.whole_number("delay");
  model.lambda1 = root.number("lambda1");
  model.lambda2 = root.number("lambda2");
  model.rate_hz = read_rate(root);
  model.policy = read_map(root);
  model.difference_weights = read_lagged(root.child("U"), model.behaviors());
  model.lowest_behavior = read_vector(root.child("lowest_behavior"));
  model.highest_behavior = read_vector(root.child("highest_behavior"));
  if (root.has("forecast")) model.forecast = read_map(root.child("forecast"));
  if (root.has("pi")) {
    model.pi = {read_vector(root.child("pi").child("proportional")), read_vector(root.child("pi").child("integral"))};
  }
  if (root.has("drive")) model.drive = read_drive(root.child("drive"));
  const Node settings = root.child("feature_settings");
  for (const std::string& modality : settings.attributes()) {
    model.feature_settings[modality] = settings.text(modality).value_or("");
  }
  model.training = read_record(root.child("training"));
  read_additions(root, model);
  if (root.has("twin")) model.twin = read_twin(root.child("twin"));
  return model;
}

}  // namespace

control::Model load_model(const std::filesystem::path& path) {
  const Node root = open_as(path, FileKind::kModel);
  try {
    control::Model model = read_model(root);
    control::validate(model);
    return model;
  } catch (const std::invalid_argument& fault) {
    root.reject(fault.what());
  }
}

void save_model(const std::filesystem::path& path, const control::Model& model) {
  control::validate(model);
  StagedOutput output(path);
  Node root = Node::open(output.path(), Node::Access::kCreate, path);
  write_model(root, model);
  root.close();
  output.commit();
}

}  // namespace terrain::data
