#include "terrain/learn/own_motion.hpp"

#include <Eigen/Cholesky>
#include <span>

#include "terrain/control/drive_lag.hpp"
#include "terrain/control/modality_kinds.hpp"

namespace terrain::learn {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr std::array kMoments = {0.0, 0.15, 0.5};  // s ago
constexpr double kChangeSeconds = 0.5;  // over which changes are taken; levels go with the terrain in both kinds
constexpr double kDriverSeconds = 0.3;  // by which a driver may answer later than a sensor
constexpr double kMostChanges = 3000;
constexpr double kLeastOwnShare = 0.1;  // of what the commands leave of a feature's changes
constexpr double kChanceFactor = 3;     // times the share that as many causes explain by chance
constexpr Index kCauses = OwnMotion::Causes::RowsAtCompileTime;
constexpr Index kRivals = 4;  // the expected speed and yaw rate, now and soon

/// `motion_ago` gives the motion so many seconds ago.
OwnMotion::Causes causes_of(const auto& motion_ago, const VectorXd& measured) {
  OwnMotion::Causes causes = OwnMotion::Causes::Zero();
  const Index axes = control::Vehicle{measured.size()}.steers() ? measured.size() : 1;
  for (Index moment = 0; moment < std::ssize(kMoments); ++moment) {
    causes.segment(3 * moment, axes) = motion_ago(kMoments.at(moment)).head(axes);
  }
  causes.segment(3 * kMoments.size(), axes) = measured.head(axes);
  causes.tail<3>() << std::abs(causes[0]), std::abs(causes[1]), causes[0] * causes[1];
  return causes;
}

/// The change from the mean over some rows of a drive to that over as many after them. Means take off a sensor's noise,
/// as a policy's history does.
struct Change {
  const data::Run* run;
  std::span<const Index> frames;                       ///< of the run, for both
  Eigen::Matrix<double, kCauses + kRivals, 1> causes;  ///< and then the rivals
};

std::vector<Change> changes_in(const data::Dataset& dataset, const std::vector<Retraced>& drives) {
  const Index span = std::max(1, control::frames_in(kChangeSeconds, dataset.rate_hz));
  const Index soon = control::frames_in(kDriverSeconds, dataset.rate_hz);
  double rows = 0;
  for (const Retraced& drive : drives) rows += static_cast<double>(drive.frames.size());
  const Index stride = std::max((span + 3) / 4, static_cast<Index>(rows / kMostChanges));
  std::vector<Change> changes;
  for (const Retraced& drive : drives) {
    const data::Run& run = dataset.runs[drive.run];
    MatrixXd rows_of_all(std::max<Index>(0, std::ssize(drive.frames) - soon), kCauses + kRivals);
    for (Index row = 0; row < rows_of_all.rows(); ++row) {
      const Index turning = std::min<Index>(1, run.expected.cols() - 1);
      const auto now = run.expected.row(drive.frames[row]);
      const auto later = run.expected.row(drive.frames[row + soon]);
      rows_of_all.row(row) << OwnMotion::causes(dataset, drive, row).transpose(), now[0], now[turning], later[0],
          later[turning];
    }
    for (Index row = 0; row + 2 * span <= rows_of_all.rows(); row += stride) {
      changes.push_back(
          {&run, std::span(drive.frames).subspan(row, 2 * span),
           (rows_of_all.middleRows(row + span, span) - rows_of_all.middleRows(row, span)).colwise().mean()});
    }
  }
  return changes;
}

/// Ridge regression from the normal equations, with a penalty for each cause as a share of its power.
MatrixXd ridge_slopes(MatrixXd products, const MatrixXd& targets, const VectorXd& penalties) {
  products.diagonal().array() = products.diagonal().array() * (1 + penalties.array()) + 1e-9;
  const Eigen::LLT<MatrixXd> factors(products);
  MatrixXd slopes(targets.rows(), targets.cols());
  for (Index column = 0; column < slopes.cols(); ++column)
    slopes.col(column) = factors.solve(VectorXd(targets.col(column)));
  return slopes;
}

MatrixXd own_slopes(const std::vector<Change>& changes, const std::string& modality, double independent) {
  const Index width = changes[0].run->features.at(modality).cols();
  MatrixXd products = MatrixXd::Zero(kCauses + kRivals, kCauses + kRivals);
  MatrixXd targets = MatrixXd::Zero(kCauses + kRivals, width);
  Eigen::ArrayXd power = Eigen::ArrayXd::Zero(width);
  for (const Change& change : changes) {
    const data::FeatureMatrix& features = change.run->features.at(modality);
    const std::size_t half = change.frames.size() / 2;
    Eigen::RowVectorXf sum = Eigen::RowVectorXf::Zero(width);
    for (std::size_t index = 0; index < half; ++index) {
      sum += features.row(change.frames[half + index]) - features.row(change.frames[index]);
    }
    const Eigen::RowVectorXd step = sum.cast<double>() / static_cast<double>(half);
    products += change.causes.lazyProduct(change.causes.transpose());
    targets += change.causes.lazyProduct(step);
    power += step.transpose().array().square();
  }
  // Where the robot answers at once, nothing tells the two kinds apart but what the sensor is known to be.
  const bool known = control::senses_own_motion(modality);
  VectorXd penalties(kCauses + kRivals);
  penalties << VectorXd::Constant(kCauses, known ? 1e-3 : 1e-2), VectorXd::Constant(kRivals, known ? 1e-2 : 1e-6);
  const MatrixXd slopes = ridge_slopes(products, targets, penalties);
  const MatrixXd by_rivals =
      ridge_slopes(products.bottomRightCorner(kRivals, kRivals), targets.bottomRows(kRivals), penalties.tail(kRivals));
  const Eigen::ArrayXd explained = slopes.cwiseProduct(targets).colwise().sum();
  const Eigen::ArrayXd by_commands =
      (known ? 0 : 1) * by_rivals.cwiseProduct(targets.bottomRows(kRivals)).colwise().sum();
  const double least = std::min(0.8, (known ? 0 : kLeastOwnShare) + kChanceFactor * kCauses / independent);
  const VectorXd is_own = (explained - by_commands > least * (power - by_commands) + 1e-3 * power).cast<double>();
  return is_own.asDiagonal() * slopes.topRows(kCauses).transpose();
}

}  // namespace

OwnMotion::OwnMotion(const data::Dataset& dataset, const std::vector<Retraced>& drives,
                     const std::vector<std::string>& modalities) {
  const std::vector<Change> changes = changes_in(dataset, drives);
  for (const std::string& modality : changes.empty() ? std::vector<std::string>() : modalities) {
    if (modality == "route") continue;  // the controller makes it
    MatrixXd slopes = own_slopes(changes, modality, static_cast<double>(changes.size()) / 4);
    if (!slopes.isZero(0)) slopes_[modality] = std::move(slopes);
  }
}

OwnMotion::Causes OwnMotion::causes(const TwinRobot& robot) {
  return causes_of([&](double ago) -> const VectorXd& { return robot.motion(ago); }, robot.measured());
}

OwnMotion::Causes OwnMotion::causes(const data::Dataset& dataset, const Retraced& drive, Index row) {
  const auto ended = [&](double ago) -> VectorXd {
    const Index then = std::max<Index>(0, row - 1 - control::frames_in(ago, dataset.rate_hz));
    return drive.modelled.row(then) + drive.push.row(then);
  };
  return causes_of(ended, dataset.runs[drive.run].actual.row(drive.frames[row]));
}

void OwnMotion::shift(const std::string& modality, const Causes& change, Eigen::Ref<VectorXd> features) const {
  if (const auto slopes = slopes_.find(modality); slopes != slopes_.end())
    features += slopes->second.lazyProduct(change);
}

std::map<std::string, double> OwnMotion::feedback(const control::LaggedMap& policy, Index axis) const {
  const VectorXd unit = VectorXd::Unit(2, axis);
  Causes more = causes_of([&](double) -> const VectorXd& { return unit; }, unit);
  more[kCauses - 2] = 0;  // the size of a turn rises as often as it falls
  std::map<std::string, double> shares;
  for (const control::ModalityWeights& modality : policy.modalities) {
    VectorXd change = VectorXd::Zero(modality.mean.size());
    shift(modality.name, more, change);
    for (Index row = 0; row < modality.weights.rows(); row += change.size()) {
      shares[modality.name] +=
          modality.weights.col(axis).segment(row, change.size()).dot(change.cwiseQuotient(modality.scale));
    }
  }
  return shares;
}

}  // namespace terrain::learn
