// Moving between arrays of records and Vecs that hold one record in each lane.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstring>
#include <utility>

#include "polhode/base/simd.hpp"

namespace polhode {

// How many lanes the items from `first` up to `end` fill.
POLHODE_INLINE int lanes_between(std::size_t first, std::size_t end) {
  return static_cast<int>(std::min<std::size_t>(kLanes, end - first));
}

// `count` values that lie `stride` apart. Spare lanes repeat the last, so that they stay valid.
POLHODE_INLINE Vec gather(const double* from, std::size_t stride, int count) {
  if (stride == 0) return splat(*from);
  if (stride == 1 && count == kLanes) return load(from);
  return [&]<int... kLane>(std::integer_sequence<int, kLane...>) {
    return Vec{from[std::min(kLane, count - 1) * stride]...};
  }(std::make_integer_sequence<int, kLanes>{});
}

template <std::size_t N>
POLHODE_INLINE std::array<Vec, N> gather_records(const double* from, std::size_t stride,
                                                 int count) {
  std::array<Vec, N> fields;
  for (std::size_t i = 0; i < N; ++i) fields[i] = gather(from + i, stride, count);
  return fields;
}

namespace lanes_detail {

// The kPart-th Vec of the records laid end to end, for up to four fields.
template <int kPart, int N, int... kLane>
POLHODE_INLINE Vec interleaved(const Vec* fields, std::integer_sequence<int, kLane...>) {
  constexpr int kStart = kPart * kLanes;
  const Vec low = __builtin_shufflevector(
      fields[0], fields[1 % N], ((kStart + kLane) % N % 2 * kLanes + (kStart + kLane) / N)...);
  const Vec high = __builtin_shufflevector(
      fields[2 % N], fields[3 % N], ((kStart + kLane) % N % 2 * kLanes + (kStart + kLane) / N)...);
  return __builtin_shufflevector(low, high, ((kStart + kLane) % N / 2 * kLanes + kLane)...);
}

}  // namespace lanes_detail

// Writes the first `count` lanes as records of N values that start `stride` apart.
template <std::size_t N>
POLHODE_INLINE void scatter_records(double* to, std::size_t stride, int count,
                                    const std::array<Vec, N>& fields) {
  static_assert(N <= 4);
  const auto write_packed = [&]<int... kPart>(double* packed,
                                              std::integer_sequence<int, kPart...>) {
    constexpr std::make_integer_sequence<int, kLanes> kEveryLane;
    (store(packed + kPart * kLanes, lanes_detail::interleaved<kPart, N>(fields.data(), kEveryLane)),
     ...);
  };
  double buffer[N * kLanes];
  const bool direct = stride == N && count == kLanes;
  write_packed(direct ? to : buffer, std::make_integer_sequence<int, N>{});
  if (direct) return;
  for (int lane = 0; lane < count; ++lane) {
    std::memcpy(to + lane * stride, buffer + lane * N, N * sizeof(double));
  }
}

POLHODE_INLINE void scatter(double* to, int count, Vec values) {
  scatter_records<1>(to, 1, count, {values});
}

}  // namespace polhode
