#pragma once

#include "terrain/eval/trial_runner.hpp"
#include "terrain/learn/own_motion.hpp"

namespace terrain::eval {

/// A recorded drive as a route.
struct TwinCourse {
  learn::Retraced drive;
  control::PlanarPose start = {};
  std::vector<control::Waypoint> route = {};  ///< with the speeds that were driven
  std::vector<double> along = {};             ///< m of the route, for each row of the drive
};

/// Nothing if the robot hardly got anywhere.
std::optional<TwinCourse> course_of(const data::Dataset& dataset, learn::Retraced drive);

/// The twin of a dataset's robot, and all that its trials share.
class TwinTrials {
 public:
  /// The dataset must outlive it. `modalities` are those that a model will read.
  TwinTrials(const data::Dataset& dataset, const std::vector<std::string>& modalities);

  const data::Dataset& dataset() const { return *dataset_; }
  const learn::OwnMotion& own_motion() const { return own_motion_; }
  const control::Twin& twin() const { return twin_; }
  const std::vector<TwinCourse>& courses() const { return courses_; }

  /// Whether the driver went backwards about as much as forwards, as in a calibration. No W can learn a speed from
  /// that, so the routes then keep the recorded speeds.
  bool is_aimless() const { return is_aimless_; }

  /// The trials that the options ask for, which refer to this. `courses` gets the index of each one's course.
  /// `later` seconds are added to the dead times.
  TrialSet set(const SimulateOptions& options, std::vector<std::size_t>* courses = nullptr, double later = 0) const;

 private:
  sim::TrialPlan plan_of(const TwinCourse& course, const SimulateOptions& options) const;

  const data::Dataset* dataset_;
  control::Twin twin_;
  std::vector<TwinCourse> courses_;
  learn::OwnMotion own_motion_;
  control::ControllerOptions limits_;
  bool is_aimless_ = false;
};

/// Another robot for the trials of a recorded run.
using PlantOfRun = std::function<std::unique_ptr<sim::Plant>(const data::Run& run)>;

/// drive_twin() or, given `other`, the very same trials on that.
TrialResults drive_courses(const data::Dataset& dataset, std::vector<NamedModel> models, const SimulateOptions& options,
                           const PlantOfRun& other);

}  // namespace terrain::eval
