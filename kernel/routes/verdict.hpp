// Which rule a route breaks.
#pragma once

#include "units.hpp"

namespace lastleg {

// In the order in which a dispatcher would ask. Python has the same list.
enum class Rule { kSkills, kCapacity, kUnreachable, kTimeWindow, kMaxRide, kShift, kTooFar, kNoneBroken };

struct Verdict {
  Rule rule = Rule::kNoneBroken;  // the first broken
  std::int64_t excess = 0;        // by how much, in the unit of that rule

  bool feasible() const { return rule == Rule::kNoneBroken; }
  void note(Rule broken, Time late_by = Time{0}) {
    if (broken < rule) *this = {broken, as_integer(late_by)};
  }
  void note_overload(Load by) {
    if (Rule::kCapacity < rule) *this = {Rule::kCapacity, as_integer(by)};
  }
};

}  // namespace lastleg
