// The potential and the drag of one member, as functions of the time since t0.
#pragma once

#include <span>
#include <vector>

#include "polhode/top/averaged_system.hpp"
#include "polhode/top/profile.hpp"
#include "polhode/top/radau_rule.hpp"

namespace polhode::averaging {

class Schedule {
 public:
  Schedule(const AveragingTask& task, std::size_t member, const TopBody& body)
      : task_(task),
        body_(body),
        member_(member),
        parts_(task.parts, task.part_count),
        earliest_(min(task.t0, task.t[task.order[0]])),
        latest_(max(task.t0, task.t[task.order[task.times - 1]])) {
    for (const TorquePart& part : parts_) {
      for (int power = degree_ + 1; power < part.powers; ++power) {
        if (potential_of(part)[power] != 0) degree_ = power;
      }
    }
  }

  // Measures the potential from the pole at which cos(theta) is this, 1 or -1.
  void face(int pole) {
    shares_.resize(parts_.size());
    for (std::size_t i = 0; i < parts_.size(); ++i) {
      const TorquePart& part = parts_[i];
      Polynomial potential = Polynomial::Zero(degree_ + 1);
      for (int power = 0; power < std::min(part.powers, degree_ + 1); ++power) {
        potential[power] = (power % 2 ? pole : 1) * potential_of(part)[power];
      }
      const double* drag = part.values + member_ * part.stride;
      shares_[i].resize(degree_ + 3);
      shares_[i] << value_at(potential, 1), drag[0] / body_.transverse, drag[1] / body_.axial,
          2 * deflated(potential, 1) / body_.transverse;
    }
  }

  // A user's function is never asked about a time outside the run, not even by rounding.
  double time_at(double elapsed) const {
    return std::clamp(task_.t0 + elapsed, earliest_, latest_);
  }

  // Takes the pieces that hold from `elapsed` on, and gives the first breakpoint of any part.
  double choose_pieces(double elapsed, bool forward) {
    double end = forward ? HUGE_VAL : -HUGE_VAL;
    pieces_.clear();
    for (const TorquePart& part : parts_) {
      for (const TimeFactor& profile : profiles(part)) {
        if (profile.callback) continue;
        const double next = pieces_.emplace_back(profile, task_.t0, elapsed, forward).end();
        end = forward ? min(end, next) : max(end, next);
      }
    }
    return end;
  }

  // The values at up to kNodes times start + offset. False if a user's function failed.
  bool evaluate(double start, std::span<const double> offsets, Coefficients* values) const {
    const std::size_t count = offsets.size();
    // A column for each time: the level, the two drags, and then beta.
    Eigen::Matrix<double, Eigen::Dynamic, kNodes, Eigen::RowMajor, kHighestPower + 3> sums;
    sums.setZero(degree_ + 3, kNodes);
    const Piece* piece = pieces_.data();
    const Polynomial* share = shares_.data();
    for (const TorquePart& part : parts_) {
      AtNodes<double> product, factor, t;
      product.fill(1);
      for (const TimeFactor& profile : profiles(part)) {
        if (profile.callback) {
          for (std::size_t i = 0; i < count; ++i) t[i] = time_at(start + offsets[i]);
          if (!task_.factor(task_.context, profile.callback, count, t.data(), factor.data())) {
            return false;
          }
        } else {
          for (std::size_t i = 0; i < count; ++i) factor[i] = (*piece)(start, offsets[i]);
          ++piece;
        }
        for (std::size_t i = 0; i < count; ++i) product[i] *= factor[i];
      }
      const Eigen::Map<const Eigen::RowVector<double, kNodes>> factors(product.data());
      for (int row = 0; row < share->size(); ++row) {
        if ((*share)[row] != 0) sums.row(row) += (*share)[row] * factors;
      }
      ++share;
    }
    for (std::size_t i = 0; i < count; ++i) {
      Coefficients& value = values[i];
      value.level = sums(0, i), value.transverse_drag = sums(1, i), value.axial_drag = sums(2, i);
      value.beta = sums.col(i).tail(degree_);
      value.strength = strength_of(value.beta);
    }
    return true;
  }

 private:
  static std::span<const TimeFactor> profiles(const TorquePart& part) {
    return {part.profiles, part.profile_count};
  }
  const double* potential_of(const TorquePart& part) const {
    return part.values + member_ * part.stride + 2;
  }

  const AveragingTask& task_;
  const TopBody& body_;
  const std::size_t member_;
  const std::span<const TorquePart> parts_;
  const double earliest_, latest_;
  int degree_ = 1;                  // of this member's potential
  std::vector<Polynomial> shares_;  // each part's column of sums, before its profiles
  std::vector<Piece> pieces_;
};

}  // namespace polhode::averaging
