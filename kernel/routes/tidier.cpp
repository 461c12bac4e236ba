#include "routes/tidier.hpp"

#include <algorithm>
#include <utility>

namespace lastleg {

constexpr Time kRounding{3};  // by which ways that are equal on the map may differ, as each leg is rounded

std::span<const int> Tidier::tidy(int courier, std::span<const int> stops) {
  route_.assign(instance_, courier, stops);
  scheduler_.schedule(route_);
  for (int from = 1; from != kNone;) from = change_one(from);
  list_stops();
  return stops_;
}

// At the first return to a place, from that visit on, that can be bettered. Returns where the change begins.
int Tidier::change_one(int from) {
  last_run_.clear();
  for (Run run{1, 1}; run.end <= route_.stop_count();) {
    const int place = route_.places[run.first = run.end];
    while (run.end <= route_.stop_count() && route_.places[run.end] == place) ++run.end;
    const auto [known, is_new] = last_run_.try_emplace(place, run);
    const Run before = std::exchange(known->second, run);
    if (is_new || run.end <= from) continue;
    if (move(run, before.end) || move(before, run.first) || collect_later(before, run)) return before.first;
  }
  return kNone;
}

// To just before that visit, where the courier is at the same place anyway.
bool Tidier::move(Run run, int visit) {
  const Time direct =
      instance_.couriers[route_.courier].leg(route_.places[run.first - 1], route_.places[run.end]);
  if (direct > route_.visits[run.first].leg + route_.visits[run.end].leg + kRounding) return false;
  list_stops();
  const bool sooner = visit < run.first;
  const auto passed = sooner ? std::span(at(visit), at(run.first)) : std::span(at(run.end), at(visit));
  for (int stop : std::span(at(run.first), at(run.end))) {
    if (is_dropoff(stop) == sooner && std::ranges::count(passed, stop ^ 1) > 0) return false;
  }
  std::rotate(at(std::min(visit, run.first)), at(sooner ? run.first : run.end), at(std::max(visit, run.end)));
  return take_if_no_worse();
}

// What would still be on board when the courier is back is collected then, after anything is unloaded.
bool Tidier::collect_later(Run run, Run back) {
  list_stops();
  const auto meanwhile = std::span(route_.visits).subspan(run.first, back.end - run.first);
  const auto later = std::stable_partition(at(run.first), at(run.end), [&](int stop) {
    const Stop& rules = instance_.stops[stop];
    return rules.completes > 0 || rules.closes < route_.visits[back.first].arrival ||
           std::ranges::count(meanwhile, stop ^ 1, &Visit::stop) > 0;
  });
  if (later == at(run.end)) return false;
  std::rotate(later, at(run.end), std::find_if_not(at(back.first), at(back.end), is_dropoff));
  return take_if_no_worse();
}

bool Tidier::take_if_no_worse() {
  trial_.assign(instance_, route_.courier, stops_);
  if (!scheduler_.schedule(trial_).feasible()) return false;
  for (const Weights& sum : sums_) {
    const double rate =
        sum.cost + sum.makespan + (sum.latency + sum.tardiness) * static_cast<double>(route_.orders);
    const double change = sum.of(trial_.figures) - sum.of(route_.figures);
    if (change > rate * kRounding) return false;
    if (change < -rate * kRounding) break;
  }
  std::swap(route_, trial_);
  return true;
}

void Tidier::list_stops() {
  stops_.clear();
  route_.append_stops(stops_);
}

}  // namespace lastleg
