// A complex number whose parts may be vectors or long numbers, which std::complex does not allow.
#pragma once

namespace polhode {

template <class Real>
struct Complex {
  Real re, im;
};

}  // namespace polhode
