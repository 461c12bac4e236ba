// The checked build's assertions. Calls stand under `if constexpr (kChecked)`, and no other build compiles
// the sources in this folder. A check draws no random number and changes no result.
#pragma once

#include <cmath>
#include <cstdio>
#include <cstdlib>

namespace lastleg {

#ifdef LASTLEG_CHECKED
constexpr bool kChecked = true;
#else
constexpr bool kChecked = false;
#endif

inline void check(bool holds, const char* invariant) {
  if (holds) return;
  std::fprintf(stderr, "The kernel broke an invariant: %s.\n", invariant);
  std::abort();
}

// How far rounding may part two ways to one sum, whose terms are up to `scale`.
inline double rounding(double scale) { return 1e-3 + 1e-9 * std::abs(scale); }
inline bool nearly_equal(double a, double b, double scale) { return std::abs(a - b) <= rounding(scale); }

}  // namespace lastleg
