#include "file_facts.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "model_figures.hpp"
#include "terrain/control/importance.hpp"

namespace terrain::report {
namespace {

std::vector<double> as_list(const Eigen::VectorXd& values) {
  return {values.data(), values.data() + values.size()};
}

Eigen::Index valid_frames(const data::Run& run) {
  return run.size() - std::count(run.valid.begin(), run.valid.end(), 0);
}

Json run_facts(const data::Run& run, double rate_hz) {
  std::vector<std::string> parts;
  if (run.command.rows() > 0) parts.emplace_back("command");
  if (run.time.rows() > 0) parts.emplace_back("time");
  if (run.pose.rows() > 0) parts.emplace_back("pose");
  if (run.acceleration.rows() > 0) parts.emplace_back("acceleration");
  std::map<std::string, std::string> attributes = run.attributes;
  if (!run.source.empty()) attributes["source"] = run.source;
  return {{"name", run.name},
          {"terrain", run.terrain},
          {"method", run.method},
          {"outcome", run.outcome},
          {"frames", run.size()},
          {"valid_frames", valid_frames(run)},
          {"seconds", std::round(10 * run.size() / rate_hz) / 10},
          {"optional_parts", parts},
          {"attributes", attributes},
          {"feature_settings", run.feature_settings}};
}

/// A modality that runs hold in two widths has two entries.
Json modality_facts(const data::Dataset& dataset) {
  std::map<std::pair<std::string, Eigen::Index>, int> runs;
  for (const data::Run& run : dataset.runs) {
    for (const auto& [name, values] : run.features) ++runs[{name, values.cols()}];
  }
  Json facts = Json::array();
  for (const auto& [key, count] : runs) facts.push_back({{"name", key.first}, {"width", key.second}, {"runs", count}});
  return facts;
}

/// Over the valid frames.
Json behavior_facts(const data::Dataset& dataset) {
  Json facts = Json::array();
  for (Eigen::Index behavior = 0; !dataset.runs.empty() && behavior < dataset.runs[0].expected.cols(); ++behavior) {
    double lowest = HUGE_VAL;
    double highest = -HUGE_VAL;
    double difference = 0;
    double frames = 0;
    for (const data::Run& run : dataset.runs) {
      for (Eigen::Index frame = 0; frame < run.size(); ++frame) {
        if (!run.is_valid(frame)) continue;
        lowest = std::min(lowest, run.expected(frame, behavior));
        highest = std::max(highest, run.expected(frame, behavior));
        difference += std::abs(run.actual(frame, behavior) - run.sent()(frame, behavior));
        ++frames;
      }
    }
    facts.push_back({{"index", behavior},
                     {"lowest_expected", lowest},
                     {"highest_expected", highest},
                     {"mean_absolute_difference", difference / frames}});
  }
  return facts;
}

Json weight_facts(const control::LaggedMap& map, const std::map<std::string, double>& importance) {
  Json facts = Json::array();
  for (const control::ModalityWeights& modality : map.modalities) {
    const auto share = importance.find(modality.name);
    facts.push_back({{"name", modality.name},
                     {"width", modality.mean.size()},
                     {"lags", modality.weights.rows() / std::max<Eigen::Index>(modality.mean.size(), 1)},
                     {"weight_norm", modality.weights.norm()},
                     {"importance", share != importance.end() ? Json(share->second) : Json()}});
  }
  return facts;
}

Json last_of(const std::vector<double>& values) {
  return values.empty() ? Json() : Json(values.back());
}

}  // namespace

Json facts_of(const data::Dataset& dataset) {
  Json runs = Json::array();
  Eigen::Index frames = 0;
  Eigen::Index valid = 0;
  for (const data::Run& run : dataset.runs) {
    runs.push_back(run_facts(run, dataset.rate_hz));
    frames += run.size();
    valid += valid_frames(run);
  }
  return {{"format", "terrain-dataset"},
          {"rate_hz", dataset.rate_hz},
          {"frames", frames},
          {"valid_frames", valid},
          {"runs", runs},
          {"modalities", modality_facts(dataset)},
          {"behaviors", behavior_facts(dataset)}};
}

Json facts_of(const control::Model& model) {
  Json runs = Json::array();
  for (const control::TrainingRun& run : model.training.runs) runs.push_back({{"name", run.name}});
  Json lags = Json::array();
  const std::vector<double> shares = control::difference_lag_importance(model);
  for (const double share : any_used(shares) ? shares : std::vector<double>()) {
    lags.push_back({{"lag", model.delay + lags.size()}, {"importance", share}});
  }
  return {{"format", "terrain-model"},
          {"method", method_name(model.method)},
          {"steering", steering_name(model.steering)},
          {"history", model.history},
          {"delay", model.delay},
          {"lambda1", model.lambda1},
          {"lambda2", model.lambda2},
          {"rate_hz", model.rate_hz},
          {"intercept", as_list(model.policy.intercept)},
          {"lowest_command", as_list(model.lowest_behavior)},
          {"highest_command", as_list(model.highest_behavior)},
          {"response_gain", as_list(model.response.gain)},
          {"response_lag", as_list(model.response.lag)},
          {"response_dead_time", as_list(model.response.dead_time)},
          {"kp", as_list(model.pi.proportional)},
          {"ki", as_list(model.pi.integral)},
          {"iterations", model.training.objectives.size()},
          {"objective", last_of(model.training.objectives)},
          {"duality_gap", last_of(model.training.duality_gaps)},
          {"modalities", weight_facts(model.policy, model.training.importance)},
          {"forecast_modalities", weight_facts(model.forecast, {})},
          {"difference_lags", lags},
          {"training_runs", runs},
          {"feature_settings", model.feature_settings}};
}

}  // namespace terrain::report
