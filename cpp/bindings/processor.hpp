// Which vector instructions the processor and the operating system allow.
#pragma once

#include <vector>

#if defined(__x86_64__)
#include <cpuid.h>
#endif

namespace polhode::bindings {

// __builtin_cpu_supports would do, but needs a library that clang does not link on Windows.
inline std::vector<const char*> runnable_levels() {
  std::vector<const char*> levels{"baseline"};
#if defined(__x86_64__)
  const auto has = [](unsigned bits, unsigned wanted) { return (bits & wanted) == wanted; };
  unsigned a = 0, b = 0, c = 0, d = 0;
  if (!__get_cpuid(1, &a, &b, &c, &d) || !has(c, bit_OSXSAVE | bit_AVX | bit_FMA)) return levels;
  // The registers that the system saves when it switches threads.
  constexpr unsigned kYmm = 0x06, kZmm = 0xe6;
  unsigned saved = 0;
  __asm__ volatile("xgetbv" : "=a"(saved), "=d"(d) : "c"(0));
  if (!__get_cpuid_count(7, 0, &a, &b, &c, &d) || !has(b, bit_AVX2) || !has(saved, kYmm)) {
    return levels;
  }
  levels.push_back("avx2");
  if (has(b, bit_AVX512F | bit_AVX512DQ | bit_AVX512VL | bit_AVX512BW) && has(saved, kZmm)) {
    levels.push_back("avx512");
  }
#endif
  return levels;
}

}  // namespace polhode::bindings
