#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "format.hpp"
#include "terrain/base/error.hpp"
#include "terrain/base/log.hpp"
#include "terrain/base/memory.hpp"
#include "terrain/data/dataset_file.hpp"

namespace terrain::data {
namespace {

std::vector<std::string> wanted_modalities(const Node& run, const LoadOptions& options) {
  std::vector<std::string> names = run.has("features") ? run.child("features").children() : std::vector<std::string>();
  if (const auto& wanted = options.modalities) {
    std::erase_if(names, [&](const std::string& name) { return std::ranges::find(*wanted, name) == wanted->end(); });
  }
  return names;
}

double value_count(const Node& array) {
  double count = 1;
  for (const Eigen::Index size : array.shape()) count *= static_cast<double>(size);
  return count;
}

double bytes_to_load(const Node& runs, const LoadOptions& options) {
  double bytes = 0;
  for (const std::string& name : runs.children()) {
    const Node run = runs.child(name);
    bytes += 2 * sizeof(double) * value_count(run.child("expected"));
    for (const std::string& modality : wanted_modalities(run, options)) {
      const Node array = run.child("features").child(modality);
      bytes += (array.exceeds_float() ? sizeof(double) : sizeof(float)) * value_count(array);
    }
  }
  return bytes;
}

void read_modality(const Node& array, const std::string& name, Frames& frames) {
  if (!array.exceeds_float()) {
    frames.features[name] = read_float_matrix(array);
    return;
  }
  const RowMatrix exact = read_matrix(array);
  const FeatureMatrix& rounded = frames.features[name] = exact.cast<float>();
  FeatureMatrix remainder = (exact - rounded.cast<double>()).cast<float>();
  if ((remainder.array() != 0).any()) frames.feature_remainders[name] = std::move(remainder);
}

Run read_run(const Node& node, const LoadOptions& options) {
  Run run;
  static_cast<RunLabels&>(run) = read_labels(node);
  for (const std::string& name : wanted_modalities(node, options)) {
    read_modality(node.child("features").child(name), name, run);
  }
  run.expected = read_matrix(node.child("expected"));
  run.actual = read_matrix(node.child("actual"));
  if (node.has("command")) run.command = read_matrix(node.child("command"));
  if (node.has("time")) run.time = read_vector(node.child("time"));
  if (node.has("pose")) run.pose = read_matrix(node.child("pose"));
  if (node.has("acceleration")) run.acceleration = read_matrix(node.child("acceleration"));
  if (node.has("gyro")) run.gyro = read_vector(node.child("gyro"));
  if (node.has("age")) {
    for (const std::string& stream : node.child("age").children())
      run.ages[stream] = read_vector(node.child("age").child(stream));
  }
  if (node.has("valid")) {
    for (const double flag : read_vector(node.child("valid"))) run.valid.push_back(flag != 0 ? 1 : 0);
  }
  return run;
}

// A model steps at its dataset's rate_hz, so a wrong one would drive too fast or too slowly. False if they agree.
bool warn_of_other_rate(const Run& run, double rate_hz) {
  std::vector<double> steps;
  for (Eigen::Index frame = 1; frame < run.time.size(); ++frame) {
    if (const double step = run.time[frame] - run.time[frame - 1]; std::isfinite(step)) steps.push_back(step);
  }
  if (steps.empty()) return false;
  const auto median = steps.begin() + std::ssize(steps) / 2;
  std::nth_element(steps.begin(), median, steps.end());
  const double mean = (run.time[run.time.size() - 1] - run.time[0]) / static_cast<double>(run.time.size() - 1);
  const auto fits = [&](double step) { return std::abs(step * rate_hz - 1) <= 0.1; };
  if (fits(*median) || fits(mean)) return false;  // gaps move the mean, and rounded times the median
  log_warning(fmt::format(
      "{}: its time advances by {:.3g} s a frame, but rate_hz = {:g} means {:.3g} s, and a model runs at that rate; "
      "correct rate_hz, or give time in seconds",
      describe(run), *median, rate_hz, 1 / rate_hz));
  return true;
}

void add_file(const std::filesystem::path& path, const LoadOptions& options, Dataset& dataset) {
  const Node root = open_as(path, FileKind::kDataset);
  const double rate_hz = read_rate(root);
  if (dataset.runs.empty()) dataset.rate_hz = rate_hz;
  if (!same_rate(rate_hz, dataset.rate_hz)) {
    throw Error(path, fmt::format("is at {} Hz, and {} at {} Hz", rate_hz, dataset.runs[0].file, dataset.rate_hz),
                "ingest all recordings at one rate");
  }
  const Node runs = root.child("runs");
  if (runs.children().empty()) runs.reject("is empty");
  require_memory(bytes_to_load(runs, options), path, "use fewer runs or modalities, or a machine with more memory");
  bool warned = false;
  for (const std::string& name : runs.children()) {
    Run& run = dataset.runs.emplace_back(read_run(runs.child(name), options));
    run.name = name;
    run.file = path;
    validate(run);
    warned = warned || warn_of_other_rate(run, rate_hz);
    const Run& first = dataset.runs.front();
    if (run.expected.cols() != first.expected.cols()) {
      throw Error(
          describe(run),
          fmt::format("has {} behaviors, and {} has {}", run.expected.cols(), describe(first), first.expected.cols()),
          "use runs with the same behaviors");
    }
  }
}

}  // namespace

Dataset load_dataset(const std::vector<std::filesystem::path>& paths, const LoadOptions& options) {
  Dataset dataset;
  for (auto path = paths.begin(); path != paths.end(); ++path) {
    const auto is_same = [&](const std::filesystem::path& other) { return std::filesystem::equivalent(*path, other); };
    add_file(*path, options, dataset);
    if (std::any_of(paths.begin(), path, is_same)) throw UsageError(*path, "is given twice", "name each dataset once");
  }
  return dataset;
}

}  // namespace terrain::data
