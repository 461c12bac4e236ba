// Of routes that cost the same, the one that a driver would expect: each door once, and no parcel that rides
// out and back again. The search cannot tell them apart, so this comes after it.
#pragma once

#include <span>
#include <unordered_map>
#include <vector>

#include "routes/scheduler.hpp"

namespace lastleg {

class Tidier {
 public:
  // No route gets worse by the first sum or, where that ties, by the second.
  Tidier(const Instance& instance, const Weights& first, const Weights& second)
      : instance_(instance), sums_{first, second}, scheduler_(instance, sums_[0]) {}

  // The same stops, in a sequence that keeps the rules if theirs did. Valid until the next call.
  std::span<const int> tidy(int courier, std::span<const int> stops);

 private:
  // The visits from `first` up to `end`, which are at one place.
  struct Run {
    int first, end;
  };

  int change_one(int from);
  bool move(Run run, int visit);
  bool collect_later(Run run, Run back);
  bool take_if_no_worse();
  void list_stops();
  auto at(int visit) { return stops_.begin() + visit - 1; }

  const Instance& instance_;
  const Weights sums_[2];
  Scheduler scheduler_;
  Route route_, trial_;
  std::vector<int> stops_;
  std::unordered_map<int, Run> last_run_;  // by place
};

}  // namespace lastleg
