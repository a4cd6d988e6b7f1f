// The widest vector of doubles that this copy of the core may use.
//
// Every function here also takes a plain double, so that one template serves a single value and a
// vector of them. Arithmetic, comparison and `mask ? a : b` come from the compiler's vector types.
#pragma once

#include <cmath>
#include <cstdint>

#if defined(__x86_64__)
#include <immintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#else
#error "polhode supports x86-64 and aarch64"
#endif

#define POLHODE_INLINE inline __attribute__((always_inline))
#define POLHODE_INLINE_LAMBDA __attribute__((always_inline))

namespace polhode {

#if defined(__AVX512F__)
inline constexpr int kLanes = 8;
#elif defined(__AVX2__)
inline constexpr int kLanes = 4;
#else
inline constexpr int kLanes = 2;
#endif

#if defined(__FMA__) || defined(__aarch64__)
inline constexpr bool kHasFma = true;
#else
inline constexpr bool kHasFma = false;
#endif

using Vec = double __attribute__((vector_size(8 * kLanes)));
// The result of comparing two Vecs: all bits set in the lanes where it holds.
using Mask = decltype(Vec{} < Vec{});

// `value` in every lane of a Vec, or as it is for a double. Subtracting zero keeps the sign of -0.
template <class Real = Vec>
POLHODE_INLINE Real splat(double value) {
  return value - Real{};
}

// A store through this type can change only doubles. After a memcpy, the compiler would have to
// read every pointer and flag again. Clang would ignore the alignment if it stood after the `=`.
using UnalignedVec __attribute__((aligned(8))) = Vec;
static_assert(alignof(UnalignedVec) == 8);

POLHODE_INLINE Vec load(const double* from) { return *reinterpret_cast<const UnalignedVec*>(from); }
POLHODE_INLINE void store(double* to, Vec value) { *reinterpret_cast<UnalignedVec*>(to) = value; }

// a b + c, with one rounding where kHasFma and two elsewhere.
POLHODE_INLINE double mul_add(double a, double b, double c) {
  return kHasFma ? __builtin_fma(a, b, c) : a * b + c;
}

POLHODE_INLINE Vec mul_add(Vec a, Vec b, Vec c) {
#if defined(__AVX512F__)
  return _mm512_fmadd_pd(a, b, c);
#elif defined(__AVX2__)
  return _mm256_fmadd_pd(a, b, c);
#elif defined(__aarch64__)
  return vfmaq_f64(c, a, b);
#else
  return a * b + c;
#endif
}

POLHODE_INLINE Vec mul_add(double a, Vec b, Vec c) { return mul_add(splat(a), b, c); }
POLHODE_INLINE Vec mul_add(Vec a, double b, Vec c) { return mul_add(a, splat(b), c); }
POLHODE_INLINE Vec mul_add(Vec a, Vec b, double c) { return mul_add(a, b, splat(c)); }
POLHODE_INLINE Vec mul_add(Vec a, double b, double c) { return mul_add(a, splat(b), splat(c)); }

POLHODE_INLINE double sqrt(double x) { return __builtin_sqrt(x); }

POLHODE_INLINE Vec sqrt(Vec x) {
#if defined(__AVX512F__)
  // The unmasked form trips GCC 12's warning about uninitialised values.
  return _mm512_maskz_sqrt_pd(0xff, x);
#elif defined(__AVX2__)
  return _mm256_sqrt_pd(x);
#elif defined(__aarch64__)
  return vsqrtq_f64(x);
#else
  return _mm_sqrt_pd(x);
#endif
}

POLHODE_INLINE double abs(double x) { return __builtin_fabs(x); }
POLHODE_INLINE Vec abs(Vec x) { return Vec(Mask(x) & INT64_MAX); }

POLHODE_INLINE double copysign(double size, double sign) { return __builtin_copysign(size, sign); }
POLHODE_INLINE Vec copysign(Vec size, Vec sign) {
  return Vec(Mask(abs(size)) | (Mask(sign) & INT64_MIN));
}

// Both give `b` if either is NaN.
POLHODE_INLINE double min(double a, double b) { return a < b ? a : b; }
POLHODE_INLINE double max(double a, double b) { return a > b ? a : b; }
POLHODE_INLINE Vec min(Vec a, Vec b) { return a < b ? a : b; }
POLHODE_INLINE Vec max(Vec a, Vec b) { return a > b ? a : b; }

// The nearest whole number, ties to even.
POLHODE_INLINE double nearest(double x) { return __builtin_rint(x); }

POLHODE_INLINE Vec nearest(Vec x) {
#if defined(__AVX512F__)
  return _mm512_maskz_roundscale_pd(0xff, x, _MM_FROUND_TO_NEAREST_INT | _MM_FROUND_NO_EXC);
#elif defined(__AVX2__)
  return _mm256_round_pd(x, _MM_FROUND_TO_NEAREST_INT | _MM_FROUND_NO_EXC);
#elif defined(__aarch64__)
  return vrndnq_f64(x);
#else
  const Vec size = abs(x);
  return size < 0x1p52 ? copysign((size + 0x1p52) - 0x1p52, x) : x;
#endif
}

POLHODE_INLINE bool any(bool holds) { return holds; }
POLHODE_INLINE bool all(bool holds) { return holds; }

POLHODE_INLINE bool any(Mask holds) {
#if defined(__AVX512F__)
  return _mm512_movepi64_mask(__m512i(holds)) != 0;
#elif defined(__AVX2__)
  return _mm256_movemask_pd(Vec(holds)) != 0;
#elif defined(__aarch64__)
  return (holds[0] | holds[1]) != 0;
#else
  return _mm_movemask_pd(Vec(holds)) != 0;
#endif
}

POLHODE_INLINE bool all(Mask holds) { return !any(~holds); }

// Folds the lanes pairwise with `combine`, which takes two Vecs.
template <class Combine>
POLHODE_INLINE double fold_lanes(Vec x, Combine combine) {
#if defined(__AVX512F__)
  x = combine(x, __builtin_shufflevector(x, x, 4, 5, 6, 7, 0, 1, 2, 3));
  x = combine(x, __builtin_shufflevector(x, x, 2, 3, 0, 1, 6, 7, 4, 5));
  return combine(x, __builtin_shufflevector(x, x, 1, 0, 3, 2, 5, 4, 7, 6))[0];
#elif defined(__AVX2__)
  x = combine(x, __builtin_shufflevector(x, x, 2, 3, 0, 1));
  return combine(x, __builtin_shufflevector(x, x, 1, 0, 3, 2))[0];
#else
  return combine(x, __builtin_shufflevector(x, x, 1, 0))[0];
#endif
}

POLHODE_INLINE double sum_of_lanes(Vec x) {
  return fold_lanes(x, [](Vec a, Vec b) { return a + b; });
}

POLHODE_INLINE double largest_lane(Vec x) {
  return fold_lanes(x, [](Vec a, Vec b) { return max(a, b); });
}

}  // namespace polhode
