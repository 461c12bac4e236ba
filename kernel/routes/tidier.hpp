// Of routes that cost the same, the one that a driver would expect: each door once, and no parcel that rides
// out and back again. The search cannot tell them apart, so this comes after it.
#pragma once

#include <compare>
#include <functional>
#include <span>
#include <unordered_map>
#include <utility>
#include <vector>

#include "routes/scheduler.hpp"

namespace lastleg {

class Tidier {
 public:
  // No route gets worse by the first sum or, where that ties, by the second. `gives_up` is asked every few
  // milliseconds of work. Once it has said yes, a route gets only the two trials that move many stops at
  // once.
  Tidier(const Instance& instance, const Weights& first, const Weights& second,
         std::function<bool()> gives_up)
      : instance_(instance),
        sums_{first, second},
        scheduler_(instance, sums_[0]),
        gives_up_(std::move(gives_up)),
        visit_of_(instance.stops.size(), kNone) {}

  // The same stops, in a sequence that keeps the rules if theirs did. Valid until the next call.
  std::span<const int> tidy(int courier, std::span<const int> stops);

 private:
  // The visits from `first` up to `end`, which are at one place.
  struct Run {
    int first, end;
  };

  struct Call {
    int place, first, unloaded, end;
    auto operator<=>(const Call&) const = default;
  };

  bool list_calls();
  bool move_all(int (Tidier::*gap_for)(int) const);
  int last_chance(int visit) const;
  int first_chance(int visit) const;
  bool sweep();
  Run run_around(int visit) const;
  int unloaded(Run run) const;
  bool move(Run run, int visit);
  bool overloads(int first, int end, Load more);
  bool collect_later(Run run, Run back);
  bool take_if_no_worse();
  void find_stops();
  void count_work(int visits);
  int partner(int visit) const { return visit_of_[route_.visits[visit].stop ^ 1]; }

  const Instance& instance_;
  const Weights sums_[2];
  Scheduler scheduler_;
  std::function<bool()> gives_up_;
  int work_ = 0;  // visits looked at since `gives_up_` was last asked
  bool given_up_ = false;
  Route route_, trial_;
  std::vector<int> stops_;
  std::vector<Call> calls_;                 // by place, then in turn
  std::vector<std::pair<int, int>> turns_;  // when each visit is to come, in halves of a visit; the visit
  std::vector<int> visit_of_;               // by stop
  std::unordered_map<int, int> last_stop_;  // by place
};

}  // namespace lastleg
