// How a caller steers a long computation. Plain data, since it crosses between modules.
#pragma once

namespace polhode {

struct Control {
  int threads = 1;
  // Called about every 50 ms, on the calling thread only, with the fraction of the work that is
  // done. Returning false stops the computation and leaves its output unfinished.
  bool (*poll)(void* context, double fraction) = nullptr;
  void* context = nullptr;
};

}  // namespace polhode
