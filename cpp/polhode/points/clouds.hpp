// The two ways of holding the points. step.hpp says what they offer; besides that,
//   write(D, out)       stores the points r + D r as (count, 3)
//
// Both work with masses scaled so that S is near 1, whatever the units are.
#pragma once

#include <cstddef>
#include <vector>

#include "polhode/base/rotation.hpp"
#include "polhode/points/api.hpp"
#include "polhode/points/step.hpp"

namespace polhode::points {

// Every point is advanced, and every stage sums S over its own points.
class PointCloud {
 public:
  PointCloud(const PointMasses& body, double mass_scale, int threads);

  Matrix3d second_moments(const Displacement& displacement);
  Matrix3d advance(const Displacement& displacement);
  void write(const Displacement& displacement, double* out) const;
  // Roughly the nanoseconds that a step takes.
  std::size_t step_cost() const { return 256 + 4 * count_; }

 private:
  // One pass: Σ x xᵀ over x = move(r).
  template <class Move>
  Matrix3d sweep(Move move);

  std::size_t count_;
  int threads_;
  // √m r moves just as r does, and with it the sums need no masses: a quarter less to read.
  std::vector<Vector3<Vec>> weighted_;
  std::vector<Vec> inverse_weights_;
  std::vector<Matrix3d> block_sums_;
  bool backward_ = false;
};

// One matrix X stands for all points: r = X r(0), and so S = X S(0) Xᵀ.
class CollapsedCloud {
 public:
  CollapsedCloud(const PointMasses& body, const Matrix3d& scaled_second_moments, int threads)
      : body_(body), start_(scaled_second_moments), threads_(threads) {}

  Matrix3d second_moments(const Displacement& displacement) const {
    return carried_by(displaced(displacement));
  }
  Matrix3d advance(const Displacement& displacement) {
    map_ = displaced(displacement);
    return carried_by(map_);
  }
  void write(const Displacement& displacement, double* out) const;
  std::size_t step_cost() const { return 256; }

 private:
  Matrix3d displaced(const Displacement& displacement) const { return map_ + displacement * map_; }
  Matrix3d carried_by(const Matrix3d& map) const { return map * start_ * map.transpose(); }

  PointMasses body_;
  Matrix3d start_;
  int threads_;
  Matrix3d map_ = Matrix3d::Identity();
};

PointSurvey survey(const PointMasses& body, const Control& control);

}  // namespace polhode::points
