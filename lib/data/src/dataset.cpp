#include "terrain/data/dataset.hpp"

#include <fmt/core.h>

#include "format.hpp"
#include "terrain/base/error.hpp"
#include "terrain/base/random.hpp"

namespace terrain::data {
namespace {

template <typename Matrix>
void check_shape(const Run& run, const std::string& part, const Matrix& values, Eigen::Index columns) {
  if (values.rows() == run.size() && values.cols() == columns && columns > 0) return;
  throw Error(describe(run),
              fmt::format("{} has the shape {} × {}, not {} × {}", part, values.rows(), values.cols(), run.size(),
                          std::max<Eigen::Index>(columns, 1)),
              "give every part of a run one row for each frame, as in docs/formats.md");
}

template <typename Matrix>
void check_values(const Run& run, const std::string& part, const Matrix& values, Eigen::Index columns) {
  check_shape(run, part, values, columns);
  for (Eigen::Index frame = 0; frame < run.size(); ++frame) {
    // Zero times a value is NaN exactly when the value is not finite; unlike allFinite(), this sum is vectorised.
    if (run.is_valid(frame) && (values.row(frame) * 0).sum() != 0) {
      throw Error(describe(run), fmt::format("{} holds NaN or infinity at frame {}", part, frame),
                  "mend the value, or set \"valid\" to 0 for that frame");
    }
  }
}

void check_modality(const control::Model& model, const std::string& model_name,
                    const control::ModalityWeights& modality, const Run& run) {
  constexpr const char* kRemedy = "ingest it with the config of the model's training data, or train a model on it";
  const auto features = run.features.find(modality.name);
  if (features == run.features.end()) {
    throw Error(describe(run), fmt::format("has no modality \"{}\", which {} needs", modality.name, model_name),
                kRemedy);
  }
  if (features->second.cols() != modality.mean.size()) {
    throw Error(describe(run),
                fmt::format("has {} values of \"{}\" a frame, and {} takes {}", features->second.cols(), modality.name,
                            model_name, modality.mean.size()),
                kRemedy);
  }
  const auto trained = model.feature_settings.find(modality.name);
  const auto given = run.feature_settings.find(modality.name);
  if (trained != model.feature_settings.end() && given != run.feature_settings.end() &&
      trained->second != given->second) {
    throw Error(describe(run),
                fmt::format("\"{}\" was made with the settings {}, and {} was trained with {}", modality.name,
                            given->second, model_name, trained->second),
                kRemedy);
  }
}

}  // namespace

std::vector<Span> whole_runs(const Dataset& dataset) {
  std::vector<Span> spans;
  spans.reserve(dataset.runs.size());
  for (const Run& run : dataset.runs) spans.push_back({spans.size(), 0, run.size()});
  return spans;
}

std::vector<Span> valid_stretches(const Dataset& dataset, const std::vector<Span>& spans) {
  std::vector<Span> stretches;
  for (const Span& span : spans) {
    const Run& run = dataset.runs.at(span.run);
    Eigen::Index begin = span.begin;
    for (Eigen::Index frame = span.begin; frame <= span.end; ++frame) {
      if (frame < span.end && run.is_valid(frame)) continue;
      if (frame > begin) stretches.push_back({span.run, begin, frame});
      begin = frame + 1;
    }
  }
  return stretches;
}

std::uint64_t fingerprint(const Frames& frames) {
  std::uint64_t hash = hash_bytes("");
  for (Eigen::Index frame = 0; frame < frames.size(); ++frame) {
    if (!frames.is_valid(frame)) continue;
    for (const RowMatrix* part : {&frames.expected, &frames.actual}) {
      for (const double value : part->row(frame)) {
        const auto rounded = static_cast<float>(value);  // so that a copy in single precision is still recognised
        hash = hash_bytes({reinterpret_cast<const char*>(&rounded), sizeof rounded}, hash);
      }
    }
  }
  return hash;
}

std::string describe(const Run& run) {
  return (run.file.empty() ? "run " : run.file + ", run ") + run.name;
}

void validate(const Run& run) {
  const auto length = static_cast<Eigen::Index>(run.valid.size());
  if (length > 0)
    check_shape(run, "valid", Eigen::Map<const Eigen::VectorX<std::uint8_t>>(run.valid.data(), length), 1);
  const Eigen::Index behaviors = run.expected.cols();
  check_values(run, "expected", run.expected, behaviors);
  check_values(run, "actual", run.actual, behaviors);
  if (run.command.rows() > 0) check_values(run, "command", run.command, behaviors);
  for (const auto& [name, values] : run.features) check_values(run, "features/" + name, values, values.cols());
  // The rest serves only the metrics, which pass over values that are not finite.
  if (run.time.rows() > 0) check_shape(run, "time", run.time, 1);
  if (run.pose.rows() > 0) check_shape(run, "pose", run.pose, 7);
  if (run.acceleration.rows() > 0) check_shape(run, "acceleration", run.acceleration, 3);
  if (run.gyro.rows() > 0) check_shape(run, "gyro", run.gyro, 1);
}

bool copies_motion(const std::map<std::string, std::string>& feature_settings) {
  const auto settings = feature_settings.find("wheels");
  return settings != feature_settings.end() && settings->second.find("actual.forward_speed") != std::string::npos;
}

void add_copied_motion(const control::Model& model, Dataset& dataset) {
  if (!copies_motion(model.feature_settings)) return;
  for (Run& run : dataset.runs) {
    if (run.features.try_emplace("wheels", run.actual.cast<float>()).second) {
      run.feature_settings["wheels"] = model.feature_settings.at("wheels");
    }
  }
}

void check_compatible(const control::Model& model, const std::string& model_name, const Dataset& dataset) {
  for (const Run& run : dataset.runs) {
    if (!same_rate(model.rate_hz, dataset.rate_hz)) {
      throw Error(describe(run),
                  fmt::format("is at {} Hz, and {} runs at {} Hz", dataset.rate_hz, model_name, model.rate_hz),
                  "ingest it at the model's rate");
    }
    if (run.expected.cols() != model.behaviors()) {
      throw Error(describe(run),
                  fmt::format("has {} behaviors, and {} has {}", run.expected.cols(), model_name, model.behaviors()),
                  "use a model that was trained on the same kind of data");
    }
    for (const control::LaggedMap* map : {&model.policy, &model.forecast}) {
      for (const auto& modality : map->modalities) check_modality(model, model_name, modality, run);
    }
  }
}

}  // namespace terrain::data
