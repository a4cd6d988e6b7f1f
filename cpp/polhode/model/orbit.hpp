// Where a body is on its Kepler orbit.
#pragma once

#include <numbers>

#include "polhode/base/elementary.hpp"
#include "polhode/base/rotation.hpp"

namespace polhode {

struct Orbit {
  double mean_motion = 0;
  double eccentricity = 0;
  double mean_anomaly = 0;  // at t0
  const double* plane = nullptr;

  struct Place {
    Vector3<Vec> radial;  // a unit vector, in space
    Vec strength;         // 3 mu / r^3
  };

  // At start + offset after t0.
  Place at(double start, Vec offset) const {
    constexpr double kTurn = 2 * std::numbers::pi;
    const double e = eccentricity;
    Vec mean = mul_add(offset, mean_motion, mul_add(start, mean_motion, mean_anomaly));
    SineCosine<Vec> of_anomaly;
    auto& [sine, cosine] = of_anomaly;
    if (e == 0) {
      of_anomaly = sincos(mean);
    } else {
      // Kepler's equation, E - e sin E = mean, is convex on [0, pi], so Newton's method falls to
      // the root from above. A change below 1e-9 of E leaves the next one at rounding.
      mean -= kTurn * nearest(mean / kTurn);
      const Vec size = abs(mean);
      Vec anomaly = min(min(size + e, size / (1 - e)), splat(std::numbers::pi));
      bool converged = false;
      for (int i = 0; i < 60; ++i) {
        of_anomaly = sincos(anomaly);
        if (converged) break;
        const Vec change = (anomaly - e * sine - size) / (1 - e * cosine);
        anomaly -= change;
        converged = !any(abs(change) > 1e-9 * anomaly);
      }
      sine = mean < 0 ? -sine : sine;
    }

    const Vec closeness = 1 / (1 - e * cosine);  // a / r
    const Vec x = (cosine - e) * closeness, y = sqrt((1 - e) * (1 + e)) * sine * closeness;
    Place place;
    for (int i = 0; i < 3; ++i) place.radial[i] = mul_add(x, plane[i], y * plane[3 + i]);
    place.strength = (3 * mean_motion * mean_motion) * closeness * closeness * closeness;
    return place;
  }

  // The time to the next periapsis or apoapsis. Steps end there, so that none can leap over the
  // brief passage of a very eccentric orbit.
  double next_apsis(double elapsed, bool forward) const {
    const double half_period = std::numbers::pi / mean_motion, first = -mean_anomaly / mean_motion;
    const double sign = forward ? 1 : -1;
    double count = nearest((elapsed - first) / half_period);
    if (sign * (first + count * half_period - elapsed) <= 0) count += sign;
    return first + count * half_period;
  }
};

}  // namespace polhode
