#include "ground_forecast.hpp"

#include <array>

#include "answers.hpp"
#include "held_out.hpp"
#include "series.hpp"
#include "terrain/control/modality_kinds.hpp"

namespace terrain::learn {
namespace {

using data::RowMatrix;
using Eigen::Index;

constexpr int kGroundLags = 12;     // cells: about 2 m, as far as a camera tells one ground from another
constexpr Index kLeastCells = 40;   // for a fit
constexpr Index kHeldOutEvery = 4;  // blocks of the way
constexpr Index kBlockCells = 32;
constexpr double kWeakCommand = 0.5;   // of the RMS: commands this small show half of a change of gain
constexpr double kLeastSkill = 0.03;   // share of the held-out squared error that the features must take off
constexpr double kChanceCells = 10;    // chance alone can take off this many cells' share of it
constexpr double kLeastChange = 0.01;  // and the change of the gain that they must explain, as a share of it
constexpr double kLooseGap = 1e-2;
constexpr std::array kPenaltyShares = {0.3, 0.1, 0.03, 0.01, 0.003};  // of λ_max

/// The frames of each whole cell that a stretch drives into for the first time, going forwards.
std::vector<data::Span> cells_of(const data::Dataset& dataset, const data::Span& stretch, double cell) {
  std::vector<data::Span> cells;
  const double fastest = cell * dataset.rate_hz;
  double way = 0;  // m into the newest cell
  Index begin = stretch.begin;
  for (Index frame = stretch.begin; frame < stretch.end; ++frame) {
    way += std::clamp(dataset.runs[stretch.run].actual(frame, 0), -fastest, fastest) / dataset.rate_hz;
    if (way < 0) begin = frame + 1;
    if (way < cell) continue;
    cells.push_back({stretch.run, begin, frame + 1});
    begin = frame + 1;
    way -= cell;
  }
  return cells;
}

/// A run whose frames are the cells of a stretch: their mean features, and as `expected` their change of gain.
/// The first cell is repeated to fill the history, as it is on the robot.
data::Run run_of_cells(const TrainingSet& set, const control::Model& model, const data::Span& stretch,
                       const std::vector<data::Span>& cells) {
  const data::Run& run = set.dataset().runs[stretch.run];
  RowMatrix answered = answered_commands(model.response, set.dataset(), stretch);
  RowMatrix remainder =
      run.actual.middleRows(stretch.begin, stretch.size()) - fitted_gains(model.drive, answered).cwiseProduct(answered);
  for (Index axis = 0; axis < answered.cols(); ++axis) {  // a measurement tells of the ground a dead time before
    const int dead = control::frames_in(model.drive.dead_time[axis], model.rate_hz);
    for (RowMatrix* part : {&answered, &remainder}) part->col(axis) = shifted(part->col(axis), -dead);
  }
  const Eigen::ArrayXd weak = (kWeakCommand * model.drive.reach.array()).square();
  const Index rows = std::ssize(cells) + kGroundLags - 1;
  data::Run result;
  result.expected.resize(rows, answered.cols());
  for (const std::string& name : set.modalities()) result.features[name].resize(rows, run.features.at(name).cols());
  for (Index row = 0; row < rows; ++row) {
    const data::Span& cell = cells[std::max<Index>(0, row - kGroundLags + 1)];
    for (auto& [name, means] : result.features) {
      means.row(row) = run.features.at(name).middleRows(cell.begin, cell.size()).colwise().mean();
    }
    for (Index axis = 0; axis < answered.cols(); ++axis) {
      const auto cause = answered.col(axis).segment(cell.begin - stretch.begin, cell.size()).array();
      const auto effect = remainder.col(axis).segment(cell.begin - stretch.begin, cell.size()).array();
      const double change = (cause * effect).mean() / (cause.square().mean() + (axis == 0 ? 0.1 : 1) * weak[axis]);
      result.expected(row, axis) = std::log(std::clamp(1 + change / model.drive.gain[axis], 0.25, 2.0));
    }
  }
  result.actual = result.expected;
  return result;
}

/// Eq. 1 on some of the cells.
class CellFit {
 public:
  CellFit(const data::Dataset& cells, const std::vector<data::Span>& spans, const std::vector<std::string>& modalities,
          Index axis)
      : set_(cells, spans, modalities),
        solver_(set_.problem({.history = kGroundLags}, [&](const data::Span& rows, const data::Span&) {
          return RowMatrix(cells.runs[rows.run].expected.col(axis).segment(rows.begin, rows.size()));
        })) {}

  double largest_penalty() const { return solver_.largest_penalties().lagged; }

  control::LaggedMap fit(double lambda, double gap) {
    solver::Options options;
    options.penalties.lagged = lambda > 0 ? lambda : 1;
    options.tolerance = gap;
    const solver::Solution solution = solver_.solve(options);
    return set_.lagged_map(solution, solution.intercept.size());
  }

 private:
  TrainingSet set_;
  solver::Solver solver_;
};

/// Of a map with one output, over the instances of the spans.
double squared_error(const control::LaggedMap& map, const data::Dataset& cells, const std::vector<data::Span>& spans,
                     Index axis) {
  double sum = 0;
  for (const data::Span& span : spans) {
    const RowMatrix forecast = predict(map, kGroundLags, cells.runs[span.run], span);
    sum += (cells.runs[span.run].expected.col(axis).segment(span.end - forecast.rows(), forecast.rows()) - forecast)
               .squaredNorm();
  }
  return sum;
}

/// Deals the cells out in blocks. Each span takes in the history of its first instance.
void split_cells(const data::Dataset& cells, std::vector<data::Span>& kept, std::vector<data::Span>& held_out) {
  Index block = 0;
  for (std::size_t run = 0; run < cells.runs.size(); ++run) {
    const Index end = cells.runs[run].size();
    for (Index first = kGroundLags - 1; first < end; first += kBlockCells) {
      (++block % kHeldOutEvery == 2 ? held_out : kept)
          .push_back({run, first - kGroundLags + 1, std::min(end, first + kBlockCells)});
    }
  }
}

/// The share of λ_max that best forecasts held-out cells of one behavior; none if the features do not help.
std::optional<double> best_share(const data::Dataset& cells, const std::vector<std::string>& modalities, Index axis) {
  std::vector<data::Span> kept;
  std::vector<data::Span> held_out;
  split_cells(cells, kept, held_out);
  CellFit part(cells, kept, modalities, axis);
  const auto error_at = [&](double share) {
    return squared_error(part.fit(share * part.largest_penalty(), kLooseGap), cells, held_out, axis);
  };
  double least = error_at(2);
  double count = 0;
  for (const data::Span& span : held_out) count += static_cast<double>(span.size() - kGroundLags + 1);
  std::optional<double> best;
  for (const double share : kPenaltyShares) {
    const double error = error_at(share);
    if (!(error < (1 - kLeastSkill - kChanceCells / count) * least - kLeastChange * kLeastChange * count)) break;
    least = error;
    best = share;
  }
  return best;
}

}  // namespace

control::LaggedMap fit_ground_forecast(const TrainingSet& set, const control::Model& model,
                                       std::optional<double> lambda) {
  // What the robot senses of its own motion tells the gain only while the commands stay as they were in training.
  std::vector<std::string> modalities = set.modalities();
  std::erase_if(modalities,
                [](const std::string& name) { return control::senses_own_motion(name) || name == "route"; });
  data::Dataset cells;
  Index count = 0;
  for (const data::Span& stretch : set.stretches()) {
    const std::vector<data::Span> spans = cells_of(set.dataset(), stretch, model.drive.cell);
    if (!spans.empty()) cells.runs.push_back(run_of_cells(set, model, stretch, spans));
    count += std::ssize(spans);
  }
  const Index r = model.drive.gain.size();
  control::LaggedMap map{{}, Eigen::VectorXd::Zero(r)};
  for (Index axis = 0; !modalities.empty() && count >= kLeastCells && axis < r; ++axis) {
    const std::optional<double> share = lambda ? std::nullopt : best_share(cells, modalities, axis);
    if (!lambda && !share) continue;
    CellFit whole(cells, data::whole_runs(cells), modalities, axis);
    const control::LaggedMap fitted = whole.fit(share ? *share * whole.largest_penalty() : *lambda, kLooseGap / 10);
    map.intercept[axis] = fitted.intercept[0];
    for (std::size_t index = 0; index < fitted.modalities.size(); ++index) {
      const control::ModalityWeights& part = fitted.modalities[index];
      if (index == map.modalities.size()) {
        map.modalities.push_back({part.name, part.mean, part.scale, RowMatrix::Zero(part.weights.rows(), r)});
      }
      map.modalities[index].weights.col(axis) = part.weights;
    }
  }
  return map;
}

}  // namespace terrain::learn
