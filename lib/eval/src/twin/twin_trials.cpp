#include "terrain/eval/twin_trials.hpp"

#include <fmt/core.h>

#include "labels.hpp"
#include "terrain/base/error.hpp"
#include "terrain/base/text.hpp"
#include "terrain/base/words.hpp"
#include "terrain/learn/twin.hpp"
#include "twin/twin_plant.hpp"

namespace terrain::eval {
namespace {

constexpr std::size_t kLeastTwinTrials = 10;
constexpr double kPlannedShare = 0.85;  // of the recorded speed, which leaves a correction room within the limits
constexpr double kPatience = 5;         // times the recorded duration
constexpr double kLeastOnward = 0.5;    // less, and over a quarter of the way was driven in reverse
constexpr double kSpareSeconds = 20;

control::Twin twin_for_routes(const data::Dataset& dataset) {
  const Eigen::Index r = dataset.runs[0].expected.cols();
  if (!control::Vehicle{r}.steers()) {
    throw Error(
        dataset.runs[0].file,
        fmt::format("has {}, and a route needs a speed and a yaw rate", counted(static_cast<int>(r), "behavior")),
        "use terrain-eval replay");
  }
  return learn::identify_twin(dataset, data::whole_runs(dataset));
}

}  // namespace

TwinTrials::TwinTrials(const data::Dataset& dataset, const std::vector<std::string>& modalities)
    : dataset_(&dataset), twin_(twin_for_routes(dataset)), limits_(learn::twin_options(twin_.sensors)) {
  std::vector<learn::Retraced> drives = learn::retrace(twin_, dataset, data::whole_runs(dataset));
  own_motion_ = learn::OwnMotion(dataset, drives, modalities);
  limits_.lowest_command = limits_.highest_command = 0 * twin_.range;
  double onward = 0;  // sums of the commanded speed and of its size
  double travelled = 0;
  for (learn::Retraced& drive : drives) {
    for (const Eigen::Index frame : drive.frames) {
      const Eigen::VectorXd command = dataset.runs[drive.run].sent().row(frame);
      limits_.lowest_command = limits_.lowest_command.cwiseMin(command);
      limits_.highest_command = limits_.highest_command.cwiseMax(command);
      onward += command[control::kSpeed];
      travelled += std::abs(command[control::kSpeed]);
    }
    if (auto course = course_of(dataset, std::move(drive))) courses_.push_back(std::move(*course));
  }
  is_aimless_ = onward < kLeastOnward * travelled;
  if (courses_.empty()) {
    throw Error(dataset.runs[0].file, "has no valid stretch in which the robot drives half a metre",
                "record a longer drive");
  }
}

sim::TrialPlan TwinTrials::plan_of(const TwinCourse& course, const SimulateOptions& options) const {
  sim::TrialPlan plan{.terrain = {}, .name = {}, .start = course.start, .route = course.route, .options = limits_};
  plan.pose_delay = options.pose_delay;
  plan.options.stale_after += options.pose_delay.value_or(0);
  plan.time_limit = kSpareSeconds + kPatience * static_cast<double>(course.along.size()) / dataset_->rate_hz;
  const bool planned = options.reference == Reference::kPlanner;
  for (control::Waypoint& point : plan.route) point.speed *= planned || is_aimless_ ? kPlannedShare : HUGE_VAL;
  if (is_aimless_) plan.speed = twin_.range[control::kSpeed];
  if (planned) plan.planner = learn::planner_for(twin_, dataset_->rate_hz);
  return plan;
}

TrialSet TwinTrials::set(const SimulateOptions& options, std::vector<std::size_t>* courses, double later) const {
  std::vector<std::string> ignored;
  const std::vector<std::string> labels = shown_labels(*dataset_, &data::Run::terrain, ignored);
  std::vector<std::string> terrains;
  for (const TwinCourse& course : courses_) add_if_new(terrains, labels[course.drive.run]);
  for (const std::string& terrain : options.tracks) {
    if (std::ranges::count(terrains, terrain) == 0) {
      throw UsageError("--tracks", "no drive is on " + terrain, "choose from " + join(terrains));
    }
  }

  TrialSet set{.rate_hz = dataset_->rate_hz, .plant = "twin"};
  const std::uint64_t stream = derive_seed(options.seed, options.validation ? "twin validation" : "twin test");
  std::vector<std::size_t> chosen;
  for (const std::string& terrain : terrains) {
    if (!options.tracks.empty() && std::ranges::count(options.tracks, terrain) == 0) continue;
    std::vector<std::size_t> own;
    for (std::size_t index = 0; index < courses_.size(); ++index) {
      if (labels[courses_[index].drive.run] == terrain) own.push_back(index);
    }
    const std::size_t count = options.trials > 0 ? options.trials : std::max(own.size(), kLeastTwinTrials);
    for (std::size_t number = 0; number < count; ++number) {
      chosen.push_back(own[count < own.size() ? (2 * number + 1) * own.size() / (2 * count) : number % own.size()]);
      const TwinCourse& course = courses_[chosen.back()];
      sim::TrialPlan& plan = set.plans.emplace_back(plan_of(course, options));
      plan.terrain = terrain;
      plan.name = fmt::format("{} ({} from {:.0f} s)", number + 1, dataset_->runs[course.drive.run].name,
                              static_cast<double>(course.drive.frames[0]) / set.rate_hz);
      plan.seed = derive_seed(stream, terrain, number);
    }
  }
  if (courses != nullptr) *courses = chosen;
  set.make_plant = [this, chosen, later](const sim::TrialPlan& plan, std::size_t index) {
    return std::make_unique<TwinPlant>(*this, courses_[chosen[index]], plan, later);
  };
  return set;
}

}  // namespace terrain::eval
