#pragma once

#include <Eigen/Core>
#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "terrain/control/model.hpp"

namespace terrain::data {

using control::RowMatrix;
using FeatureMatrix = Eigen::Matrix<float, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

/// What is known about a run besides its frames. Any of it but the name may be empty.
struct RunLabels {
  std::string name;
  std::string terrain;
  std::string method;
  std::string outcome;  ///< "success", or the cause of failure
  std::string source;   ///< the recording that it came from
  /// By modality: text that is equal for two runs exactly when their features mean the same.
  std::map<std::string, std::string> feature_settings;
  /// Any other text attributes, such as "topics".
  std::map<std::string, std::string> attributes;
};

/// T consecutive frames of one drive, with time along the rows. An optional part that is absent has no rows.
struct Frames {
  std::map<std::string, FeatureMatrix> features;  ///< T × q, by modality
  /// For a modality stored in double precision, what rounding to float took off: feature = float + remainder.
  /// The solver adds it back, so that its certificate holds for the file's own numbers.
  std::map<std::string, FeatureMatrix> feature_remainders;
  RowMatrix expected;               ///< T × r
  RowMatrix actual;                 ///< T × r
  RowMatrix command;                ///< T × r, optional: what was sent
  std::vector<std::uint8_t> valid;  ///< T, optional. An invalid frame may hold anything, NaN included.
  Eigen::VectorXd time;             ///< T, optional: s
  RowMatrix pose;                   ///< T × 7, optional: x y z qx qy qz qw
  RowMatrix acceleration;           ///< T × 3, optional: m/s²
  /// T, by stream, optional: s since its newest sample, NaN before the first.
  std::map<std::string, Eigen::VectorXd> ages;
  Eigen::VectorXd gyro = {};  ///< T, optional: the IMU's yaw rate in rad/s, whether or not a modality holds it

  Eigen::Index size() const { return expected.rows(); }
  bool is_valid(Eigen::Index frame) const { return valid.empty() || valid[frame] != 0; }
  /// The command where there is one, and otherwise the expected behavior.
  const RowMatrix& sent() const { return command.rows() > 0 ? command : expected; }
};

struct Run : RunLabels, Frames {
  std::string file;  ///< the dataset file that it was read from, for messages
};

struct Dataset {
  double rate_hz = 30;
  std::vector<Run> runs;
};

/// Frames begin … end − 1 of Dataset::runs[run].
struct Span {
  std::size_t run = 0;
  Eigen::Index begin = 0;
  Eigen::Index end = 0;

  Eigen::Index size() const { return end - begin; }
  bool operator==(const Span&) const = default;
};

/// One span for each whole run.
std::vector<Span> whole_runs(const Dataset& dataset);

/// The longest stretches of valid frames within `spans`, in order. No window may cross from one to the next.
std::vector<Span> valid_stretches(const Dataset& dataset, const std::vector<Span>& spans);

/// A hash of the expected and actual behavior in the valid frames: equal for copies of a run under any name.
std::uint64_t fingerprint(const Frames& frames);

/// "file, run NAME", for messages.
std::string describe(const Run& run);

/// Throws an Error if the run's parts differ in length or width, or a valid frame holds NaN or infinity.
void validate(const Run& run);

/// Whether these are the settings with which earlier releases stored a copy of `actual` as the modality `wheels`, for a
/// recording that had no sensor.
bool copies_motion(const std::map<std::string, std::string>& feature_settings);

/// For a model that reads such a copy, makes it in the runs that have no `wheels`.
void add_copied_motion(const control::Model& model, Dataset& dataset);

/// Throws an Error unless the model can run on the dataset: the same rate, behaviors, feature widths and settings.
/// `model_name` is for the message.
void check_compatible(const control::Model& model, const std::string& model_name, const Dataset& dataset);

}  // namespace terrain::data
