// Piecewise polynomial profiles. Times here are elapsed since t0, which keeps their digits when t0
// is an epoch.
#pragma once

#include <algorithm>
#include <limits>

#include "polhode/base/simd.hpp"
#include "polhode/top/averaging_api.hpp"

namespace polhode::averaging {

// The stretch of time over which a profile is one polynomial.
class Piece {
 public:
  Piece() = default;

  // The piece that holds just after `elapsed` if `forward`, or else just before it.
  Piece(const TimeFactor& profile, double t0, double elapsed, bool forward)
      : size_(profile.coefficients_per_piece) {
    constexpr double kNever = std::numeric_limits<double>::infinity();
    const double* edges = profile.edges;
    const std::size_t last = profile.pieces;
    const bool periodic = profile.periodic;
    const double period = edges[last] - edges[0];

    // The last edge of one cycle is the first of the next, and must round to the same number.
    double cycle = periodic ? std::floor((elapsed - (edges[0] - t0)) / period) : 0;
    const auto shifted = [&](double t, double cycles) { return (t - t0) + cycles * period; };
    const auto edge = [&](std::size_t i) {
      return periodic && i == last ? shifted(edges[0], cycle + 1) : shifted(edges[i], cycle);
    };
    const auto passed = [&](double time) { return forward ? time <= elapsed : time < elapsed; };
    if (periodic && !passed(edge(0))) cycle -= 1;
    if (periodic && passed(edge(last))) cycle += 1;

    const double* inner = edges + 1;
    const auto is_passed = [&](double t) { return passed(shifted(t, cycle)); };
    const std::size_t index = std::partition_point(inner, edges + last, is_passed) - inner;
    coefficients_ = profile.coefficients + index * size_;
    origin_ = shifted(profile.origins[index], cycle);
    if (forward) {
      end_ = periodic || index + 1 < last ? edge(index + 1) : kNever;
    } else {
      end_ = periodic || index > 0 ? edge(index) : -kNever;
    }
  }

  // Where it ends, in the direction of travel.
  double end() const { return end_; }

  // Its value at start + offset.
  template <class Real>
  Real operator()(double start, Real offset) const {
    const Real x = (start - origin_) + offset;
    Real value{};
    for (int k = size_; k-- > 0;) value = mul_add(value, x, coefficients_[k]);
    return value;
  }

 private:
  const double* coefficients_ = nullptr;
  int size_ = 0;
  double origin_ = 0;
  double end_ = 0;
};

}  // namespace polhode::averaging
