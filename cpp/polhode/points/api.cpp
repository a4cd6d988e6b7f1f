// Marches along the multiples of the step, and reaches each sample by a shorter step aside, so that
// no result depends on which other times were asked for.
#include "polhode/points/api.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "polhode/base/team.hpp"
#include "polhode/points/clouds.hpp"

namespace polhode {
namespace points {
namespace {

// The whole steps before a time, and what is left after them.
struct GridPlace {
  double steps, rest;
};

GridPlace place_on_grid(double time, double step) {
  // A time that misses a multiple of the step only by rounding is that multiple.
  const double slack = 2 * std::numeric_limits<double>::epsilon();
  const double steps = std::floor(time / step * (1 + slack));
  const double rest = time - steps * step;
  return {steps, abs(rest) <= slack * abs(time) ? 0 : rest};
}

// Tells the team about the work that is done, but reads the clock only about once a millisecond.
class Pacer {
 public:
  Pacer(const Control& control, double total_cost) : team_(control, 1), total_(total_cost) {}

  // False if the run is to stop.
  bool spend(double cost) {
    unreported_ += cost;
    return unreported_ < 1e6 || team_.checkpoint(std::exchange(unreported_, 0) / total_);
  }

 private:
  Team team_;
  double total_, unreported_ = 0;
};

template <class Cloud>
PointOutcome march(Cloud cloud, const PointRun& run, const Control& control) {
  const std::size_t row_size = 3 * run.body.count;
  const double step_cost = cloud.step_cost(), sample_cost = step_cost + row_size;
  const double all_steps = run.times[run.rows[run.samples - 1]] / run.step;
  Pacer pacer(control, all_steps * step_cost + run.samples * sample_cost);

  Vector3d omega(run.omega);
  const Vector3d momentum = inertia_tensor(cloud.second_moments(Displacement::Zero())) * omega;
  double steps = 0;
  const auto step_by = [&](double h) {
    return runge_kutta_step(cloud, momentum, omega, h, run.largest_turn);
  };
  for (std::size_t sample = 0; sample < run.samples; ++sample) {
    const std::size_t row = run.rows[sample];
    const GridPlace place = place_on_grid(run.times[row], run.step);
    for (; steps < place.steps; ++steps) {
      const auto displacement = step_by(run.step);
      if (!displacement) return {true, steps * run.step};
      omega = angular_velocity(cloud.advance(*displacement), momentum);
      if (!pacer.spend(step_cost)) return {};
    }

    double* const positions = run.positions + row * row_size;
    Eigen::Map<Vector3d> omega_space(run.omega_space + 3 * row);
    omega_space = omega;
    if (place.rest != 0) {
      const auto displacement = step_by(place.rest);
      if (!displacement) return {true, steps * run.step};
      omega_space = angular_velocity(cloud.second_moments(*displacement), momentum);
      cloud.write(*displacement, positions);
    } else if (steps > 0) {
      cloud.write(Displacement::Zero(), positions);
    } else {
      std::copy_n(run.body.positions, row_size, positions);
    }
    if (!pacer.spend(sample_cost)) return {};
  }
  return {};
}

PointOutcome run(const PointRun& run, const Control& control) {
  if (run.samples == 0) return {};
  // ω does not depend on the unit of mass. With S near 1, the determinant of J stays in range.
  const Matrix3d second_moments(run.second_moments);
  const double scale = std::ldexp(1.0, -std::ilogb(second_moments.trace()));
  if (!run.collapse) return march(PointCloud(run.body, scale, control.threads), run, control);
  return march(CollapsedCloud(run.body, scale * second_moments, control.threads), run, control);
}

}  // namespace
}  // namespace points

PointsKernels points_kernels() { return {points::survey, points::run}; }

}  // namespace polhode
