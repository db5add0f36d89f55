#include <fmt/core.h>

#include <stdexcept>

#include "format.hpp"
#include "terrain/base/error.hpp"
#include "terrain/base/files.hpp"
#include "terrain/data/dataset_file.hpp"

namespace terrain::data {
namespace {

Node create_dataset_file(const StagedOutput& output, double rate_hz) {
  Node root = Node::open(output.path(), Node::Access::kCreate, output.target());
  mark_format(root, FileKind::kDataset, kDatasetFormatVersion);
  root.set_number("rate_hz", rate_hz);
  root.add_group("runs");
  return root;
}

/// Appending works on a copy, so that a crash leaves the old file whole.
Node copy_dataset_file(const StagedOutput& output, double rate_hz) {
  const double old_rate_hz = read_rate(open_as(output.target(), FileKind::kDataset));
  if (!same_rate(old_rate_hz, rate_hz)) {
    throw Error(output.target(), fmt::format("is at {} Hz, and the new runs at {} Hz", old_rate_hz, rate_hz),
                "ingest them at the file's rate, or into a new file");
  }
  std::error_code error;
  std::filesystem::copy_file(output.target(), output.path(), error);
  if (error) throw Error(output.target(), "cannot be copied (" + error.message() + ")", "make room for a second copy");
  return Node::open(output.path(), Node::Access::kUpdate, output.target());
}

}  // namespace

struct DatasetWriter::State {
  State(const std::filesystem::path& path, double rate_hz, bool append)
      : output(path), root(append ? copy_dataset_file(output, rate_hz) : create_dataset_file(output, rate_hz)) {
    for (const std::string& name : root.child("runs").children())
      settings.merge(read_labels(root.child("runs").child(name)).feature_settings);
  }

  const Node& open_run() const {
    if (!run) throw std::logic_error("DatasetWriter: no run was begun");
    return *run;
  }

  /// Appends to the run's array `name`, which only the first block may create.
  template <typename Matrix>
  void add(const std::string& name, const Matrix& values, Eigen::Index rows) {
    if (values.rows() == 0) return;
    const Shape row_shape = Matrix::ColsAtCompileTime == 1 ? Shape{} : Shape{values.cols()};
    if (frames == 0) arrays.emplace(name, open_run().add_growing_array<typename Matrix::Scalar>(name, row_shape));
    const auto array = arrays.find(name);
    Shape shape = row_shape;
    shape.insert(shape.begin(), frames);
    if (array == arrays.end() || values.rows() != rows || array->second.shape() != shape) {
      throw std::logic_error("DatasetWriter: the blocks of " + name + " differ in shape");
    }
    array->second.append_rows(rows, values.data());
  }

  /// A modality means the same in every run of a file.
  void check_settings(const RunLabels& labels) {
    for (const auto& [modality, text] : labels.feature_settings) {
      const std::string& earlier = settings.emplace(modality, text).first->second;
      if (earlier == text) continue;
      throw Error(
          output.target(),
          fmt::format("holds \"{}\" made with the settings {}, and {} has {}", modality, earlier, labels.name, text),
          "ingest all runs with one config, or into separate files");
    }
  }

  std::map<std::string, std::string> settings;
  StagedOutput output;
  Node root;
  std::optional<Node> run;
  std::map<std::string, Node> arrays;
  Eigen::Index frames = 0;
};

DatasetWriter::DatasetWriter(const std::filesystem::path& path, double rate_hz, Mode mode)
    : state_(std::make_unique<State>(path, rate_hz, mode == Mode::kAppend && std::filesystem::exists(path))) {}

DatasetWriter::~DatasetWriter() = default;

bool DatasetWriter::has_run(const std::string& name) const {
  return state_->root.child("runs").has(name);
}

void DatasetWriter::begin_run(const std::string& name) {
  if (state_->run) throw std::logic_error("DatasetWriter: the last run was not ended");
  if (name.empty() || name == "." || name.find('/') != std::string::npos) {
    throw Error(state_->output.target(), "a run cannot be named \"" + name + "\"", "choose a name without \"/\"");
  }
  if (has_run(name)) {
    throw Error(state_->output.target(), "already has a run named \"" + name + "\"", "give the new run another name");
  }
  state_->run = state_->root.child("runs").add_group(name);
  state_->open_run().add_group("features");
  state_->frames = 0;
}

void DatasetWriter::append(const Frames& block) {
  const Eigen::Index rows = block.size();
  if (rows == 0) return;
  for (const auto& [name, values] : block.features) {
    const auto remainder = block.feature_remainders.find(name);
    if (remainder == block.feature_remainders.end()) {
      state_->add("features/" + name, values, rows);
    } else {
      state_->add("features/" + name, RowMatrix(values.cast<double>() + remainder->second.cast<double>()), rows);
    }
  }
  state_->add("expected", block.expected, rows);
  state_->add("actual", block.actual, rows);
  state_->add("command", block.command, rows);
  state_->add("valid", Eigen::VectorX<std::uint8_t>::Map(block.valid.data(), std::ssize(block.valid)), rows);
  state_->add("time", block.time, rows);
  state_->add("pose", block.pose, rows);
  state_->add("acceleration", block.acceleration, rows);
  state_->add("gyro", block.gyro, rows);
  if (!block.ages.empty() && state_->frames == 0) state_->open_run().add_group("age");
  for (const auto& [stream, ages] : block.ages) state_->add("age/" + stream, ages, rows);
  state_->frames += rows;
}

void DatasetWriter::end_run(const RunLabels& labels) {
  const Node& run = state_->open_run();
  if (state_->frames == 0) {
    throw Error(state_->output.target(), "the run \"" + labels.name + "\" has no frames", "leave it out");
  }
  state_->check_settings(labels);
  std::map<std::string, std::string> texts = {
      {"terrain", labels.terrain}, {"method", labels.method}, {"outcome", labels.outcome}, {"source", labels.source}};
  texts.insert(labels.attributes.begin(), labels.attributes.end());
  for (const auto& [modality, text] : labels.feature_settings) texts[std::string(kSettingsPrefix) + modality] = text;
  for (const auto& [name, text] : texts) {
    if (!text.empty()) run.set_text(name, text);
  }
  state_->arrays.clear();
  state_->run.reset();
}

void DatasetWriter::commit() {
  if (state_->run) throw std::logic_error("DatasetWriter: the last run was not ended");
  state_->root.close();
  state_->output.commit();
}

void save_dataset(const std::filesystem::path& path, const Dataset& dataset) {
  DatasetWriter writer(path, dataset.rate_hz);
  for (const Run& run : dataset.runs) {
    writer.begin_run(run.name);
    writer.append(run);
    writer.end_run(run);
  }
  writer.commit();
}

}  // namespace terrain::data
