// The integral of a smooth function from 0 to x, as Chebyshev series on panels that fit it.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <vector>

#include "polhode/base/simd.hpp"

namespace polhode {

class RunningIntegral {
 public:
  struct Sample {
    Vec value;
    Vec scale;  // the size of the terms that were summed into it, which sets its rounding error
  };

  // For |x| <= reach. `integrand` takes a Vec and gives a Sample.
  template <class Integrand>
  RunningIntegral(double reach, const Integrand& integrand) {
    panels_.reserve(16);
    at_left_end_ = cover(0, -reach, 0, integrand);
    std::reverse(panels_.begin(), panels_.end());
    at_right_end_ = cover(0, reach, 0, integrand);
  }

  // The integral from -reach to reach.
  double total() const { return at_right_end_ - at_left_end_; }

  POLHODE_INLINE Vec operator()(Vec x) const {
    std::array<const Panel*, kLanes> panel;
    panel[0] = find(x[0]);
    if (all((x >= panel[0]->left()) & (x <= panel[0]->right()))) {
      return evaluate(x, [&](auto field) { return splat(field(*panel[0])); });
    }
    for (int lane = 1; lane < kLanes; ++lane) panel[lane] = find(x[lane]);
    return evaluate(x, [&](auto field) {
      Vec gathered{};
      for (int lane = 0; lane < kLanes; ++lane) gathered[lane] = field(*panel[lane]);
      return gathered;
    });
  }

 private:
  static constexpr int kNodes = 24;
  static constexpr double kTolerance = 4e-15;
  using Series = std::array<double, kNodes>;

  // On it the integral is before + (x - inner) mean(x), which keeps its digits as x goes to 0.
  struct Panel {
    double inner, width;  // the edge nearer to 0, and the signed way from it to the other
    double before;
    Series mean;  // of the integrand from inner to x, in y = 2 (x - inner) / width - 1
    double left() const { return min(inner, inner + width); }
    double right() const { return max(inner, inner + width); }
  };

  struct Grid {
    Series nodes;                        // from 0 to 1
    std::array<Series, kNodes> weights;  // [i][k]: of the value at node i in coefficient k
    Grid() {
      for (int i = 0; i < kNodes; ++i) {
        const auto cosine = [i](int k) {
          return std::cos(k * (2 * i + 1) % (4 * kNodes) * std::numbers::pi / (2 * kNodes));
        };
        nodes[i] = (1 + cosine(1)) / 2;
        for (int k = 0; k < kNodes; ++k) weights[i][k] = cosine(k) * 2 / kNodes;
      }
    }
  };

  // Adds panels, in order from the inner edge, and gives the integral at the outer one.
  template <class Integrand>
  double cover(double inner, double width, double before, const Integrand& integrand) {
    static const Grid grid;
    Series values;
    Vec scale{};
    for (int i = 0; i < kNodes; i += kLanes) {
      const Sample sample = integrand(inner + width * load(&grid.nodes[i]));
      store(&values[i], sample.value);
      scale = max(scale, sample.scale);
    }
    // The integrand is c[0]/2 + c[1] T1(y) + ... Taking one value out keeps a constant exact.
    std::array<double, kNodes + 2> c{};
    for (int i = 0; i < kNodes; ++i) {
      for (int k = 0; k < kNodes; k += kLanes) {
        store(&c[k], mul_add(values[i] - values[0], load(&grid.weights[i][k]), load(&c[k])));
      }
    }
    c[0] += 2 * values[0];

    // A panel's error is weighed against what the rounding of x costs there anyway. Only noise in
    // the samples can call for hundreds of panels, and then the allowance grows to meet it.
    const double tail = abs(c[kNodes - 1]) + abs(c[kNodes - 2]), crowding = panels_.size() / 128.0;
    const double allowed = kTolerance * (1 + crowding * crowding) * largest_lane(scale);
    if (tail * abs(width) > allowed * abs(inner + width)) {
      const double half = width / 2;
      return cover(inner + half, half, cover(inner, half, before, integrand), integrand);
    }

    // Integrate term by term, and divide by y + 1 with Clenshaw's recurrence at y = -1.
    Panel panel{inner, width, before, {}};
    double next = 0, after = 0, whole = 0;
    for (int k = kNodes; k >= 1; --k) {
      const double term = (c[k - 1] - c[k + 1]) / (2 * k) - 2 * next - after;
      whole += panel.mean[k - 1] = k > 1 ? 2 * term : term;
      after = next, next = term;
    }
    panels_.push_back(panel);
    return before + width * whole;
  }

  const Panel* find(double x) const {
    return &*std::partition_point(panels_.begin(), panels_.end() - 1,
                                  [x](const Panel& panel) { return panel.right() < x; });
  }

  // `get(field)` gives that field of each lane's panel.
  template <class Get>
  POLHODE_INLINE static Vec evaluate(Vec x, Get get) {
    const Vec offset = x - get([](const Panel& p) { return p.inner; });
    const Vec y = 2.0 * offset / get([](const Panel& p) { return p.width; }) - 1.0;
    Vec next{}, after{};
    for (int k = kNodes - 1; k >= 1; --k) {
      const Vec term =
          mul_add(2.0 * y, next, get([k](const Panel& p) { return p.mean[k]; }) - after);
      after = next, next = term;
    }
    const Vec mean = mul_add(y, next, get([](const Panel& p) { return p.mean[0]; }) - after);
    return mul_add(offset, mean, get([](const Panel& p) { return p.before; }));
  }

  std::vector<Panel> panels_;  // from left to right
  double at_left_end_, at_right_end_;
};

}  // namespace polhode
