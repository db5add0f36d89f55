#pragma once

#include "twin/recorded.hpp"

namespace terrain::learn {

/// A row of parameters for each terrain.
using TerrainParameters = control::Twin::Parameters;

/// How far one output of the twin is from the recordings, as shares of its range. There are two kinds of errors. A
/// *level* is the mean over kHorizonSeconds by the poses, which is what must be predicted. A *change* is that from one
/// short window to the next, by the gyro if there is one: it shows the timing, which a slow build-up hides in levels.
class OutputErrors {
 public:
  struct Row {
    Interval window;
    bool is_change = false;
    int ground = 0;
    double recorded = 0;
  };

  /// The commands of the other outputs are shaped by `twin`, which has a row for each output. `recorded` must outlive
  /// it.
  OutputErrors(const Recorded& recorded, Eigen::Index output, const control::Twin::Parameters& twin,
               double pose_lateness);

  const std::vector<Row>& rows() const { return rows_; }
  /// The twin's value less the recorded one, for each row.
  Eigen::VectorXd operator()(const TerrainParameters& parameters) const;

 private:
  struct Part {
    const Drive* drive;
    Eigen::VectorXd own;     ///< the output's command, or zeros
    Eigen::MatrixXd others;  ///< frames × 2, shaped
    bool by_gyro;
    std::size_t end;  ///< of its rows
  };

  double period_;
  double late_frames_;
  std::vector<Part> parts_;
  std::vector<Row> rows_;
};

}  // namespace terrain::learn
