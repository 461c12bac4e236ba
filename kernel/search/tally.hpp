// What a search has done so far.
#pragma once

#include <cstdint>

namespace lastleg {

struct Tally {
  std::int64_t steps = 0;
  std::int64_t accepted = 0;  // and changed the cost: many steps only rebuild what they took apart
};

}  // namespace lastleg
