#include "terrain/eval/replay.hpp"

#include <fmt/core.h>

#include <set>

#include "labels.hpp"
#include "path.hpp"
#include "terrain/base/error.hpp"
#include "terrain/base/log.hpp"
#include "terrain/base/parallel.hpp"
#include "terrain/base/text.hpp"
#include "terrain/base/version.hpp"
#include "terrain/control/laws.hpp"
#include "terrain/control/vehicle.hpp"
#include "terrain/learn/ride_along.hpp"
#include "terrain/learn/twin.hpp"
#include "terrain/learn/verdict.hpp"

namespace terrain::eval {
namespace {

using learn::RideAlong;

/// Sums over frames: of absolute errors, then of sizes, then of products with the command.
struct ReplaySums {
  explicit ReplaySums(Eigen::Index behaviors) : errors(data::RowMatrix::Zero(kRows, behaviors)) {}

  ReplaySums& operator+=(const ReplaySums& other) {
    errors += other.errors;
    inconsistency.position += other.inconsistency.position;
    inconsistency.heading += other.inconsistency.heading;
    frames += other.frames;
    forecast_frames += other.forecast_frames;
    return *this;
  }

  enum Row {
    kImitation,
    kForecast,
    kNoOffset,
    kLastDifference,
    kPolicy,
    kRecorded,
    kCommand,
    kActual,
    kForecastActual,
    kRows
  };
  data::RowMatrix errors;
  Inconsistency inconsistency;
  Eigen::Index frames = 0;
  Eigen::Index forecast_frames = 0;
};

/// Frames at the start of a stretch whose history of features or past differences is incomplete.
int warm_up_frames(const control::Model& model) {
  return model.history + std::max(model.delay, 1) - 1;
}

/// Eq. 5's estimate of the actual behavior, b + Wᵀx + Uᵀe, for the last `count` frames. A model without delay gets
/// the differences one frame late, since it must not see that of the frame it predicts.
data::RowMatrix predict_actual(const control::Model& model, const RideAlong& ride, const data::RowMatrix& differences,
                               Eigen::Index count) {
  data::RowMatrix predicted = ride.expected.bottomRows(count);
  if (control::law_of(model.method).needs_drive_model) return predicted + ride.forecast.bottomRows(count);
  const Eigen::Index r = model.behaviors();
  const Eigen::Index newest = differences.rows() - count - std::max(model.delay, 1);
  for (Eigen::Index lag = 0; lag < model.history; ++lag) {
    predicted +=
        differences.middleRows(newest - lag, count).lazyProduct(model.difference_weights.middleRows(lag * r, r));
  }
  return predicted;
}

/// `predicted` starts at the run's frame `first`, and so does `forecast`, which is empty for a model without an offset.
void trace_prediction(const data::RowMatrix& predicted, const data::RowMatrix& forecast, const data::Run& run,
                      Eigen::Index first, double rate_hz, ReplayTrace& trace) {
  constexpr std::size_t kMostSamples = 300;
  const auto stride = std::max<Eigen::Index>(1, std::lround(rate_hz / 5));
  const int horizon = control::forecast_frames(rate_hz);
  for (auto* series : {&trace.command, &trace.measured, &trace.predicted}) series->resize(predicted.cols());
  for (Eigen::Index row = 0; row + horizon <= predicted.rows() && trace.time.size() < kMostSamples; row += stride) {
    trace.time.push_back(to_thousandths(static_cast<double>(first + row) / rate_hz));
    for (Eigen::Index axis = 0; axis < predicted.cols(); ++axis) {
      const double command = run.sent().col(axis).segment(first + row, horizon).mean();
      trace.command[axis].push_back(to_thousandths(command));
      trace.measured[axis].push_back(to_thousandths(run.actual.col(axis).segment(first + row, horizon).mean()));
      trace.predicted[axis].push_back(to_thousandths(
          forecast.rows() > 0 ? command + forecast(row, axis) : predicted.col(axis).segment(row, horizon).mean()));
    }
  }
}

/// The longest stretch of each of the first five runs of each terrain.
std::vector<data::Span> traced_stretches(const std::vector<data::Span>& stretches,
                                         const std::vector<std::string>& terrains) {
  std::vector<data::Span> traced;
  std::map<std::string, int> runs;
  for (const data::Span& span : stretches) {
    if (!traced.empty() && traced.back().run == span.run) {
      if (span.size() > traced.back().size()) traced.back() = span;
    } else if (++runs[terrains[span.run]] <= 5) {
      traced.push_back(span);
    }
  }
  return traced;
}

ReplaySums replay_stretch(const control::Model& model, control::Pipeline& pipeline, const data::Dataset& dataset,
                          const data::Span& span, int warm_up, ReplayTrace* trace = nullptr) {
  ReplaySums sums(model.behaviors());
  if (span.size() <= warm_up) return sums;
  const data::Run& run = dataset.runs[span.run];
  const RideAlong ride = learn::ride_along(pipeline, run, span, dataset.rate_hz);
  const data::RowMatrix differences =
      run.actual.middleRows(span.begin, span.size()) - run.sent().middleRows(span.begin, span.size());

  const data::RowMatrix forecast = learn::forecast_as_sent(model, ride, run, span);
  sums.frames = span.size() - warm_up;
  const Eigen::Index first = span.begin + warm_up;
  sums.errors.row(ReplaySums::kImitation) =
      (ride.expected.bottomRows(sums.frames) - run.expected.middleRows(first, sums.frames)).cwiseAbs().colwise().sum();
  const data::RowMatrix predicted = predict_actual(model, ride, differences, sums.frames);
  sums.inconsistency = inconsistency_between(predicted, run.actual.middleRows(first, sums.frames), dataset.rate_hz);
  if (trace != nullptr) {
    trace_prediction(predicted, forecast.bottomRows(pipeline.controller().forecasts() ? sums.frames : 0), run, first,
                     dataset.rate_hz, *trace);
  }
  for (Eigen::Index frame = first; frame < span.end; ++frame) {
    const auto command = run.sent().row(frame);
    sums.errors.row(ReplaySums::kPolicy) += ride.expected.row(frame - span.begin).cwiseAbs();
    sums.errors.row(ReplaySums::kRecorded) += run.expected.row(frame).cwiseAbs();
    sums.errors.row(ReplaySums::kCommand) += command.cwiseAbs2();
    sums.errors.row(ReplaySums::kActual) += command.cwiseProduct(run.actual.row(frame));
    sums.errors.row(ReplaySums::kForecastActual) +=
        command.cwiseProduct(command + ride.forecast.row(frame - span.begin));
  }

  const int horizon = control::forecast_frames(dataset.rate_hz);
  Eigen::RowVectorXd coming(model.behaviors());
  for (Eigen::Index frame = warm_up; frame + horizon <= span.size(); ++frame) {
    coming = differences.middleRows(frame, horizon).colwise().mean();
    sums.errors.row(ReplaySums::kForecast) += (coming - forecast.row(frame)).cwiseAbs();
    sums.errors.row(ReplaySums::kNoOffset) += coming.cwiseAbs();
    sums.errors.row(ReplaySums::kLastDifference) += (coming - differences.row(frame - 1)).cwiseAbs();
    ++sums.forecast_frames;
  }
  return sums;
}

ReplaySums replay_spans(const control::Model& model, const data::Dataset& dataset, const std::vector<data::Span>& spans,
                        int warm_up) {
  control::Pipeline pipeline(model, learn::riding_options());
  ReplaySums sums(model.behaviors());
  for (const data::Span& span : data::valid_stretches(dataset, spans)) {
    sums += replay_stretch(model, pipeline, dataset, span, std::max(warm_up, warm_up_frames(model)));
  }
  return sums;
}

ReplayRow make_replay_row(const ReplaySums& sums, bool forecasts, double rate_hz) {
  const auto mean = [&](ReplaySums::Row which, Eigen::Index count) {
    const Eigen::RowVectorXd errors = sums.errors.row(which) / static_cast<double>(count);
    return count > 0 ? std::vector<double>(errors.begin(), errors.end()) : std::vector<double>();
  };
  ReplayRow row;
  row.frames = sums.frames;
  row.imitation_error = mean(ReplaySums::kImitation, sums.frames);
  const double seconds = static_cast<double>(sums.frames) / rate_hz;
  row.position_error = sums.inconsistency.position / seconds;
  row.heading_error = sums.inconsistency.heading / seconds;
  row.inconsistency = row.position_error + row.heading_error;
  if (forecasts) row.forecast_error = mean(ReplaySums::kForecast, sums.forecast_frames);
  row.no_offset_error = mean(ReplaySums::kNoOffset, sums.forecast_frames);
  row.last_difference_error = mean(ReplaySums::kLastDifference, sums.forecast_frames);
  const auto gain = [&](ReplaySums::Row which) {
    const Eigen::RowVectorXd gains = sums.errors.row(which).cwiseQuotient(sums.errors.row(ReplaySums::kCommand));
    return std::vector<double>(gains.begin(), gains.end());
  };
  if (forecasts) row.learned_gain = gain(ReplaySums::kForecastActual);
  row.measured_gain = gain(ReplaySums::kActual);
  row.learned_speed = sums.errors(ReplaySums::kPolicy, 0) / static_cast<double>(sums.frames);
  row.recorded_speed = sums.errors(ReplaySums::kRecorded, 0) / static_cast<double>(sums.frames);
  return row;
}

std::vector<std::string> training_overlaps(const data::Dataset& dataset, const std::vector<NamedModel>& models) {
  std::vector<std::uint64_t> fingerprints;
  fingerprints.reserve(dataset.runs.size());
  for (const data::Run& run : dataset.runs) fingerprints.push_back(data::fingerprint(run));
  std::vector<std::string> warnings;
  for (const NamedModel& named : models) {
    std::vector<std::string> seen;
    for (std::size_t run = 0; run < dataset.runs.size(); ++run) {
      if (std::ranges::count(named.model.training.runs, fingerprints[run], &control::TrainingRun::fingerprint) > 0) {
        seen.push_back(dataset.runs[run].name);
      }
    }
    if (seen.empty()) continue;
    warnings.push_back(
        fmt::format("the training set of {} held {}, so its figures are not held-out ones; replay other runs",
                    named.name, join(seen)));
  }
  return warnings;
}

/// The sums of one model on each run.
struct ModelReplay {
  std::vector<ReplaySums> runs;
  bool forecasts = false;
  std::vector<ReplayTrace> traces = {};
};

void add_terrain_rows(ReplayResults& results, const std::string& terrain, const data::Dataset& dataset,
                      const std::vector<std::string>& labels, const std::vector<NamedModel>& models,
                      const std::vector<ModelReplay>& replays) {
  for (std::size_t model = 0; model < models.size(); ++model) {
    ReplaySums sums(models[model].model.behaviors());
    int runs = 0;
    for (std::size_t run = 0; run < dataset.runs.size(); ++run) {
      if (terrain != kAllTerrains && terrain != labels[run]) continue;
      sums += replays[model].runs[run];
      runs += replays[model].runs[run].frames > 0 ? 1 : 0;
    }
    ReplayRow& row = results.rows.emplace_back(make_replay_row(sums, replays[model].forecasts, dataset.rate_hz));
    row.terrain = terrain;
    row.method = models[model].name;
    row.runs = runs;
  }
}

}  // namespace

std::vector<std::string> behavior_names(Eigen::Index count) {
  const control::Vehicle vehicle{count};
  std::vector<std::string> names;
  for (Eigen::Index axis = 0; axis < count; ++axis) {
    names.push_back(vehicle.name(axis) + (!vehicle.steers() ? "" : vehicle.travels(axis) ? " (m/s)" : " (rad/s)"));
  }
  return names;
}

ReplayResults replay(const data::Dataset& dataset, const std::vector<NamedModel>& models) {
  if (models.empty() || dataset.runs.empty()) throw UsageError("replay", "has no model or no run", "give both");
  int warm_up = 0;
  for (const NamedModel& named : models) {
    data::check_compatible(named.model, describe(named), dataset);
    warm_up = std::max(warm_up, warm_up_frames(named.model));
  }

  const std::vector<data::Span> stretches = data::valid_stretches(dataset, data::whole_runs(dataset));
  ReplayResults results;
  results.warnings = training_overlaps(dataset, models);
  const std::string too_short =
      fmt::format("has no {} valid frames in a row, which the models' history needs", warm_up + 1);
  if (stretches.empty()) throw Error(data::describe(dataset.runs[0]), too_short, "replay longer runs");
  const control::Twin twin = learn::identify_twin(dataset, stretches);
  std::set<std::string> copying;  // the columns that are handed what they are to predict
  for (const NamedModel& named : models) {
    const learn::Verdict verdict = learn::judge_on(named.model, dataset, stretches, twin);
    if (verdict.copies_own_speed) copying.insert(named.name);
    if (named.offset_law != control::OffsetLaw::kModel) continue;
    results.verdicts.push_back({named.name, verdict});
    std::ranges::move(learn::verdict_warnings(named.name, verdict), back_inserter(results.warnings));
  }
  const std::vector<std::string> labels = shown_labels(dataset, &data::Run::terrain, results.warnings);
  const std::vector<data::Span> traced = traced_stretches(stretches, labels);
  std::vector<ModelReplay> replays(models.size());
  Progress progress("replay", models.size() * stretches.size());
  parallel_for(models.size(), [&](std::size_t index) {
    const control::Model& model = models[index].model;
    control::Pipeline pipeline(model, learn::riding_options(models[index].offset_law));
    replays[index] = {std::vector(dataset.runs.size(), ReplaySums(model.behaviors())),
                      pipeline.controller().forecasts()};
    for (const data::Span& span : stretches) {
      ReplayTrace trace{labels[span.run], models[index].name, dataset.runs[span.run].name, {}, {}, {}, {}};
      const bool wanted = std::ranges::count(traced, span) > 0;
      replays[index].runs[span.run] +=
          replay_stretch(model, pipeline, dataset, span, warm_up, wanted ? &trace : nullptr);
      if (trace.time.size() > 1) replays[index].traces.push_back(std::move(trace));
      progress.advance();
    }
  });

  for (ModelReplay& one : replays) std::ranges::move(one.traces, back_inserter(results.traces));
  results.provenance.version = version();
  results.simulated = has_simulated_runs(dataset);
  results.behaviors = behavior_names(models[0].model.behaviors());
  std::vector<std::string> terrains;
  for (std::size_t run = 0; run < dataset.runs.size(); ++run) {
    if (replays[0].runs[run].frames > 0) {
      add_if_new(terrains, labels[run]);
      for (std::size_t model = 0; model < models.size(); ++model) {
        ReplayRow& row = results.runs.emplace_back(
            make_replay_row(replays[model].runs[run], replays[model].forecasts, dataset.rate_hz));
        row.terrain = labels[run];
        row.method = models[model].name;
        row.runs = 1;
        row.name = dataset.runs[run].name;
      }
    } else {
      results.warnings.push_back(data::describe(dataset.runs[run]) + " is left out: it " + too_short);
    }
  }
  if (terrains.empty()) throw Error(data::describe(dataset.runs[0]), too_short, "replay longer runs");
  if (terrains.size() > 1) terrains.emplace_back(kAllTerrains);
  for (const std::string& terrain : terrains) add_terrain_rows(results, terrain, dataset, labels, models, replays);
  for (auto* rows : {&results.rows, &results.runs}) {
    for (ReplayRow& row : *rows) {
      if (copying.contains(row.method)) row.inconsistency = row.position_error = row.heading_error = NAN;
    }
  }
  std::ranges::move(forecast_warnings(results), back_inserter(results.warnings));
  return results;
}

std::optional<double> replay_inconsistency(const control::Model& model, const data::Dataset& dataset,
                                           const std::vector<data::Span>& spans, int warm_up) {
  const ReplaySums sums = replay_spans(model, dataset, spans, warm_up);
  if (sums.frames == 0) return std::nullopt;
  return make_replay_row(sums, false, dataset.rate_hz).inconsistency;
}

std::optional<double> replay_forecast_error(const control::Model& model, const data::Dataset& dataset,
                                            const std::vector<data::Span>& spans, int warm_up) {
  const ReplaySums sums = replay_spans(model, dataset, spans, warm_up);
  if (sums.forecast_frames == 0) return std::nullopt;
  return sums.errors.row(ReplaySums::kForecast).sum() / static_cast<double>(sums.forecast_frames);
}

}  // namespace terrain::eval
