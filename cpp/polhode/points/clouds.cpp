// Every loop over the points.
#include "polhode/points/clouds.hpp"

#include <algorithm>
#include <limits>

#include "polhode/base/team.hpp"

namespace polhode::points {
namespace {

using RowMajor3d = Eigen::Matrix<double, 3, 3, Eigen::RowMajor>;

// Each block of points has a sum of its own, so no result depends on who took it, or when.
constexpr std::size_t kBlock = 4096;
// A thread is started for one pass over the points, which repays it from about this many blocks.
constexpr std::size_t kBlocksPerThread = 32;
// In vectors of points. The processor's own prefetching stops at the end of every page.
constexpr std::size_t kPrefetchDistance = 256 / kLanes;

std::size_t divide_up(std::size_t count, std::size_t size) { return (count + size - 1) / size; }

// Calls `work(block, begin, end)` with each block's range of points.
template <class Work>
void for_blocks(std::size_t count, int threads, Work work, bool backward = false) {
  const std::size_t blocks = divide_up(count, kBlock);
  const Control control{int(std::clamp<std::size_t>(blocks / kBlocksPerThread, 1, threads))};
  const std::size_t share = control.threads == 1 ? blocks : kBlocksPerThread / 4;
  for_each_block(control, blocks, share, [&](std::size_t first, std::size_t last) {
    for (std::size_t i = first; i < last; ++i) {
      const std::size_t block = backward ? blocks - 1 - i : i;
      work(block, block * kBlock, std::min(count, (block + 1) * kBlock));
    }
  });
}

Matrix3d pairwise_sum(const Matrix3d* terms, std::size_t count) {
  if (count == 1) return *terms;
  return pairwise_sum(terms, count / 2) + pairwise_sum(terms + count / 2, count - count / 2);
}

// The six distinct entries of Σ a bᵀ, for parallel a and b.
template <class Real>
struct SymmetricSum {
  Real xx{}, yy{}, zz{}, xy{}, xz{}, yz{};

  POLHODE_INLINE void add(const Vector3<Real>& a, const Vector3<Real>& b) {
    xx = mul_add(a[0], b[0], xx), yy = mul_add(a[1], b[1], yy), zz = mul_add(a[2], b[2], zz);
    xy = mul_add(a[0], b[1], xy), xz = mul_add(a[0], b[2], xz), yz = mul_add(a[1], b[2], yz);
  }

  POLHODE_INLINE Matrix3d matrix() const {
    const double a = total(xy), b = total(xz), c = total(yz);
    return Matrix3d{{total(xx), a, b}, {a, total(yy), c}, {b, c, total(zz)}};
  }

  static POLHODE_INLINE double total(double sum) { return sum; }
  static POLHODE_INLINE double total(Vec sums) { return sum_of_lanes(sums); }
};

// r + D r, rounded once at the size of r.
POLHODE_INLINE Vector3<Vec> displace(const RowMajor3d& displacement, const Vector3<Vec>& r) {
  const Vector3<Vec> change = transform(displacement.data(), r);
  return {r[0] + change[0], r[1] + change[1], r[2] + change[2]};
}

// A massless point must keep its direction too, so it gets a weight that no sum can notice.
double weight_of(const double* r, double mass, double root_of_scale) {
  if (mass > 0) return sqrt(mass) * root_of_scale;
  return 0x1p-64 / std::max({abs(r[0]), abs(r[1]), abs(r[2]), 0x1p-900});
}

}  // namespace

PointCloud::PointCloud(const PointMasses& body, double mass_scale, int threads)
    : count_(body.count),
      threads_(threads),
      weighted_(divide_up(count_, kLanes) + kPrefetchDistance),
      inverse_weights_(divide_up(count_, kLanes)),
      block_sums_(divide_up(count_, kBlock)) {
  const double root_of_scale = sqrt(mass_scale);
  for_blocks(count_, threads_, [&](std::size_t, std::size_t begin, std::size_t end) {
    for (std::size_t k = begin; k < end; ++k) {
      const double* r = body.positions + 3 * k;
      const double weight = weight_of(r, body.masses[k * body.mass_stride], root_of_scale);
      for (int i = 0; i < 3; ++i) weighted_[k / kLanes][i][k % kLanes] = weight * r[i];
      inverse_weights_[k / kLanes][k % kLanes] = 1 / weight;
    }
  });
}

template <class Move>
Matrix3d PointCloud::sweep(Move move) {
  const auto sum_block = [&](std::size_t block, std::size_t begin, std::size_t end) {
    const Move local_move = move;  // which no store can change, so its matrix stays in registers
    SymmetricSum<Vec> sum;
    Vector3<Vec>* const last = weighted_.data() + divide_up(end, kLanes);
    for (Vector3<Vec>* r = weighted_.data() + begin / kLanes; r != last; ++r) {
      for (std::size_t line = 0; line < sizeof *r; line += 64) {
        __builtin_prefetch(reinterpret_cast<const char*>(r + kPrefetchDistance) + line);
      }
      const Vector3<Vec> moved = local_move(*r);
      sum.add(moved, moved);
    }
    block_sums_[block] = sum.matrix();
  };
  // Each pass starts where the last one ended, with the points that are still in the cache.
  backward_ = !backward_;
  for_blocks(count_, threads_, sum_block, backward_);
  return pairwise_sum(block_sums_.data(), block_sums_.size());
}

Matrix3d PointCloud::second_moments(const Displacement& displacement) {
  // Measured along each axis in units of the diagonal of 1 + D, a stage's point takes six
  // operations instead of nine.
  const Vector3d units = Vector3d::Ones() + displacement.diagonal();
  const Matrix3d d = units.cwiseInverse().asDiagonal() * displacement;
  const Matrix3d sums = sweep([d](const Vector3<Vec>& r) {
    return Vector3<Vec>{mul_add(d(0, 1), r[1], mul_add(d(0, 2), r[2], r[0])),
                        mul_add(d(1, 0), r[0], mul_add(d(1, 2), r[2], r[1])),
                        mul_add(d(2, 0), r[0], mul_add(d(2, 1), r[1], r[2]))};
  });
  return sums.cwiseProduct(units * units.transpose());
}

Matrix3d PointCloud::advance(const Displacement& displacement) {
  return sweep([d = RowMajor3d(displacement)](Vector3<Vec>& r) {
    const Vector3<Vec> moved = displace(d, r);
    // GCC would copy the whole array through the stack, 16 bytes at a time.
    r[0] = moved[0], r[1] = moved[1], r[2] = moved[2];
    return moved;
  });
}

void PointCloud::write(const Displacement& displacement, double* out) const {
  for_blocks(count_, threads_, [&](std::size_t, std::size_t begin, std::size_t end) {
    const RowMajor3d map = displacement;
    for (std::size_t k = begin; k < end; k += kLanes) {
      Vector3<Vec> r = displace(map, weighted_[k / kLanes]);
      for (Vec& component : r) component *= inverse_weights_[k / kLanes];
      for (std::size_t lane = 0; lane < std::min<std::size_t>(kLanes, end - k); ++lane) {
        for (int i = 0; i < 3; ++i) out[3 * (k + lane) + i] = r[i][lane];
      }
    }
  });
}

void CollapsedCloud::write(const Displacement& displacement, double* out) const {
  for_blocks(body_.count, threads_, [&](std::size_t, std::size_t begin, std::size_t end) {
    const RowMajor3d map = displaced(displacement);
    const double* const start = body_.positions;
    for (std::size_t k = 3 * begin; k < 3 * end; k += 3) {
      const auto r = transform(map.data(), Vector3<double>{start[k], start[k + 1], start[k + 2]});
      for (int i = 0; i < 3; ++i) out[k + i] = r[i];
    }
  });
}

PointSurvey survey(const PointMasses& body, const Control& control) {
  std::vector<Matrix3d> sums(divide_up(body.count, kBlock));
  std::vector<double> least_masses(sums.size());
  const auto sum_block = [&](std::size_t block, std::size_t begin, std::size_t end) {
    SymmetricSum<double> sum;
    double least_mass = std::numeric_limits<double>::infinity();
    for (std::size_t k = begin; k < end; ++k) {
      const double* r = body.positions + 3 * k;
      const double mass = body.masses[k * body.mass_stride];
      sum.add({mass * r[0], mass * r[1], mass * r[2]}, {r[0], r[1], r[2]});
      least_mass = min(mass, least_mass);
    }
    sums[block] = sum.matrix();
    least_masses[block] = least_mass;
  };
  for_blocks(body.count, control.threads, sum_block);
  PointSurvey result;
  Matrix3d::Map(result.second_moments) = pairwise_sum(sums.data(), sums.size());
  result.least_mass = *std::min_element(least_masses.begin(), least_masses.end());
  return result;
}

}  // namespace polhode::points
