#pragma once

#include <Eigen/Core>
#include <algorithm>

namespace terrain::control {

/// The last few vectors of a series, in fixed storage.
class Ring {
 public:
  Ring(Eigen::Index width, Eigen::Index length) : columns_(Eigen::MatrixXd::Zero(width, length)) {}

  /// The vector of `lag` pushes ago, or the oldest that is kept.
  auto operator[](Eigen::Index lag) { return columns_.col(slot(lag)); }
  auto operator[](Eigen::Index lag) const { return columns_.col(slot(lag)); }

  /// Drops the oldest vector and returns its storage, now at lag 0, to be filled.
  auto push() {
    newest_ = slot(columns_.cols() - 1);
    return columns_.col(newest_);
  }

  template <typename Vector>
  void fill(const Vector& value) {
    columns_.colwise() = value;
  }
  void fill_with_newest() { fill(columns_.col(newest_)); }
  void clear() { columns_.setZero(); }

 private:
  Eigen::Index slot(Eigen::Index lag) const { return (newest_ + std::min(lag, columns_.cols() - 1)) % columns_.cols(); }

  Eigen::MatrixXd columns_;
  Eigen::Index newest_ = 0;
};

}  // namespace terrain::control
