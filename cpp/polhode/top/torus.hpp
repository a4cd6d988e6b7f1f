// All the states that share a top's slow variables, and the rates that a torque causes there.
//
// Three phases, in turns, run over them: those of the nutation, the precession and the spin. Each
// advances uniformly in the unperturbed motion.
#pragma once

#include <variant>
#include <vector>

#include "polhode/top/swing.hpp"

namespace polhode::averaging {

using Phases = Vector3<double>;

class Torus {
 public:
  // `pole` is 1 or -1: the cos(theta) that `top` is measured from. With `on_pole`, it stays there.
  Torus(const TopBody& body, int pole, const FrozenTop& top, const Nutation& nutation, bool on_pole,
        double t);

  // The rates of the phases in radians, and the part r - n of the last. That of the precession is
  // about the user's vertical, and `sense()` times it is that of the phase.
  Vector3<double> frequencies() const;
  double slip() const { return slip_; }
  int sense() const { return pole_ * (flipped_ ? -1 : 1); }

 private:
  friend class Sampler;

  struct Heavy {
    LagrangeTop top;
    Jacobi<double> jacobi{top.complement()};
  };
  using Motion = std::variant<Heavy, Swing>;

  static Motion motion_of(TopBody body, const FrozenTop& top, double near, double far,
                          const Nutation& nutation);
  TopShape<double> shape(double phase) const;

  int pole_;
  bool flipped_;  // whether the closed form, which needs mu >= 0, has z at the other pole
  double t_, spin_, slip_;
  TopFrames frames_;
  Motion motion_;
};

// Gathers states, so that a user's function is called on many at once.
class Sampler {
 public:
  struct Sample {
    SlowState rates;
    SlowState scale;         // what the rates would be if the whole torque went into each
    SlowState acceleration;  // the torque over the moments, in the top's own axes
  };

  Sampler(const Problem& problem, std::size_t member, const TopBody& body);
  Sampler(const Sampler&) = delete;

  // The states of one torus are cheaper if those with the same first phase come together.
  // `push` is added to omega, in the top's own axes.
  void add(const Torus& torus, const Phases& phases, const Vector3<double>& push = {});

  // The samples of the states added since the last call. They are NaN once `failed()`.
  const std::vector<Sample>& evaluate();

  // Whether a user's function has raised.
  bool failed() const { return failed_; }

 private:
  // What the rates need of a state, in the top's own body axes.
  struct Point {
    const Torus* torus;
    double p, q, gamma1, gamma2, x;
  };

  const TopBody& body_;
  const Problem& problem_;
  const std::size_t member_;
  bool failed_ = false;

  double last_phase_ = 0;
  TopShape<double> last_shape_{};
  std::vector<Point> points_;
  std::vector<double> t_, omega_, quaternion_, torque_;
  std::vector<Sample> samples_;
};

}  // namespace polhode::averaging
