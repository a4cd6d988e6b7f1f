#include "polhode/elliptic/api.hpp"

#include <numbers>
#include <optional>

#include "polhode/base/lanes.hpp"
#include "polhode/base/team.hpp"
#include "polhode/elliptic/jacobi.hpp"
#include "polhode/elliptic/legendre.hpp"

namespace polhode {

namespace {

constexpr std::size_t kBlock = 8192;

// One Vec of a call's elements.
struct Elements {
  const EllipticCall& call;
  std::size_t first;
  int count;

  POLHODE_INLINE Vec operator[](int i) const {
    return gather(call.arguments[i] + first * call.strides[i], call.strides[i], count);
  }
  POLHODE_INLINE void write(int i, Vec values) const {
    scatter(call.results[i] + first, count, values);
  }
};

Vec integral(const Elements& x) {
  switch (x.call.function) {
    case EllipticFunction::kCompleteK:
      return complete_k(x[0]);
    case EllipticFunction::kCompleteE:
      return complete_e(x[0]);
    case EllipticFunction::kIncompleteF:
      return legendre_f(x[1], x[0]);
    case EllipticFunction::kIncompleteE:
      return legendre_e(x[1], x[0]);
    default:
      return legendre_pi(x[2], x[1], x[0]);
  }
}

// sn, cn, dn and am, from the values at the reduced argument.
POLHODE_INLINE void write(const Elements& x, const JacobiArgument<Vec>& u,
                          const JacobiValues<Vec>& values) {
  const auto [sn, cn, dn] = values;
  // Rounding may carry a value just past 1, where a caller's arcsine would fail.
  const Vec one = splat(1), sign = Jacobi<Vec>::parity(u.half_periods);
  const Vec bound = abs(u.remainder) > Jacobi<Vec>::kFarthest ? Vec{} : one;
  x.write(0, sign * max(-one, min(one, sn)));
  x.write(1, sign * min(bound, cn));
  x.write(2, min(bound, dn));
  x.write(3, mul_add(u.half_periods, std::numbers::pi, atan2(sn, cn)));
}

// Each stage is one long chain of dependent operations. Running it over a batch before the next
// lets the processor overlap the chains of neighbouring Vecs.
void jacobi_functions(const EllipticCall& call, std::size_t begin, std::size_t end) {
  constexpr std::size_t kBatch = 8;
  const bool shared = call.strides[0] == 0;
  std::optional<Jacobi<Vec>> functions[kBatch];
  if (shared) functions[0].emplace(splat(*call.arguments[0]));
  for (; begin < end; begin += kBatch * kLanes) {
    const auto for_batch = [&](auto stage) {
      for (std::size_t i = 0, first = begin; i < kBatch && first < end; ++i, first += kLanes) {
        stage(i, functions[shared ? 0 : i], Elements{call, first, lanes_between(first, end)});
      }
    };
    JacobiArgument<Vec> arguments[kBatch];
    SineCosine<Vec> angles[kBatch];
    JacobiValues<Vec> values[kBatch];
    if (!shared) for_batch([&](int, auto& jacobi, const Elements& x) { jacobi.emplace(x[0]); });
    for_batch([&](int i, const auto& jacobi, const Elements& x) {
      arguments[i] = jacobi->reduce(x[1]);
      angles[i] = jacobi->angle(arguments[i].remainder);
    });
    for_batch([&](int i, const auto& jacobi, const Elements&) {
      values[i] = jacobi->of_angle(angles[i]);
    });
    for_batch([&](int i, const auto&, const Elements& x) { write(x, arguments[i], values[i]); });
  }
}

void evaluate(const EllipticCall& call, const Control& control) {
  for_each_block(control, call.count, kBlock, [&](std::size_t begin, std::size_t end) {
    if (begin == end) return;
    if (call.function == EllipticFunction::kJacobi) return jacobi_functions(call, begin, end);
    for (std::size_t first = begin; first < end; first += kLanes) {
      const Elements x{call, first, lanes_between(first, end)};
      x.write(0, integral(x));
    }
  });
}

}  // namespace

EllipticKernels elliptic_kernels() { return {evaluate}; }

}  // namespace polhode
