#include "routes/tidier.hpp"

#include <algorithm>
#include <utility>

namespace lastleg {

constexpr Time kRounding{3};  // by which ways that are equal on the map may differ, as each leg is rounded
constexpr int kWorkBetweenQuestions = 1 << 18;  // visits

std::span<const int> Tidier::tidy(int courier, std::span<const int> stops) {
  route_.assign(instance_, courier, stops);
  if (!list_calls()) return stops;
  scheduler_.schedule(route_);
  find_stops();
  if (move_all(&Tidier::last_chance)) list_calls();
  move_all(&Tidier::first_chance);
  while (!given_up_ && sweep()) continue;
  stops_.clear();
  route_.append_stops(stops_);
  return stops_;
}

// Says whether any place has more than one.
bool Tidier::list_calls() {
  calls_.clear();
  for (int visit = 1; visit <= route_.stop_count(); visit = calls_.back().end) {
    const Run run = run_around(visit);
    calls_.push_back({route_.places[visit], run.first, unloaded(run), run.end});
  }
  std::sort(calls_.begin(), calls_.end());
  const auto same_place = [](const Call& a, const Call& b) { return a.place == b.place; };
  return std::adjacent_find(calls_.begin(), calls_.end(), same_place) != calls_.end();
}

// Each visit to the gap that is named for it, in one trial. That mostly leaves the sweeps little to do.
bool Tidier::move_all(int (Tidier::*gap_for)(int) const) {
  turns_.clear();
  for (int visit = 1; visit <= route_.stop_count(); ++visit) {
    const int gap = (this->*gap_for)(visit);
    turns_.emplace_back(gap == kNone ? 2 * visit : 2 * gap + 1, visit);
  }
  if (std::is_sorted(turns_.begin(), turns_.end())) return false;
  std::sort(turns_.begin(), turns_.end());
  stops_.clear();
  for (const auto& [turn, visit] : turns_) stops_.push_back(route_.visits[visit].stop);
  trial_.assign(instance_, route_.courier, stops_);
  return take_if_no_worse();
}

// For a pickup: the gap in the last later call at its place that comes before its drop-off, and in time.
int Tidier::last_chance(int visit) const {
  const Stop& stop = instance_.stops[route_.visits[visit].stop];
  if (stop.completes > 0) return kNone;
  const int place = route_.places[visit];
  const auto after = std::partition_point(calls_.begin(), calls_.end(), [&](const Call& call) {
    if (call.place != place) return call.place < place;
    return call.first <= visit ||
           (call.end <= partner(visit) && route_.visits[call.first].arrival <= stop.closes);
  });
  return after[-1].first > visit ? after[-1].unloaded - 1 : kNone;
}

// For a drop-off: the gap after the first earlier call at its place that comes after its pickup, and is not
// too soon.
int Tidier::first_chance(int visit) const {
  const int stop = route_.visits[visit].stop, place = route_.places[visit];
  if (!is_dropoff(stop)) return kNone;
  const auto first = std::partition_point(calls_.begin(), calls_.end(), [&](const Call& call) {
    if (call.place != place) return call.place < place;
    return call.end <= visit && (call.end <= partner(visit) ||
                                 route_.visits[call.end - 1].departure < instance_.stops[stop].opens);
  });
  return first->end <= visit ? first->end - 1 : kNone;
}

// Tries each return to a place with the call before it. Says whether anything changed.
bool Tidier::sweep() {
  last_stop_.clear();
  count_work(route_.stop_count());
  bool changed = false;
  for (int visit = 1; visit <= route_.stop_count() && !given_up_;) {
    const Run run = run_around(visit);
    const int stop = route_.visits[visit].stop;
    int& last_here = last_stop_.try_emplace(route_.places[visit], stop).first->second;
    const int earlier = visit_of_[std::exchange(last_here, stop)];
    visit = run.end;
    if (earlier >= run.first) continue;
    const Run before = run_around(earlier);
    changed |= move(run, before.end) || move(before, run.first) || collect_later(before, run);
  }
  return changed;
}

Tidier::Run Tidier::run_around(int visit) const {
  const int place = route_.places[visit];
  Run run{visit, visit};
  while (run.first > 1 && route_.places[run.first - 1] == place) --run.first;
  while (run.end <= route_.stop_count() && route_.places[run.end] == place) ++run.end;
  return run;
}

// Where the drop-offs with which it begins are over.
int Tidier::unloaded(Run run) const {
  while (run.first < run.end && is_dropoff(route_.visits[run.first].stop)) ++run.first;
  return run.first;
}

// To just before that visit, where the courier is at the same place anyway.
bool Tidier::move(Run run, int visit) {
  const Time direct =
      instance_.couriers[route_.courier].leg(route_.places[run.first - 1], route_.places[run.end]);
  if (direct > route_.visits[run.first].leg + route_.visits[run.end].leg + kRounding) return false;
  const bool sooner = visit < run.first;
  const int first = sooner ? visit : run.end, end = sooner ? run.first : visit;  // the visits that it passes
  for (int moved = run.first; moved < run.end; ++moved) {
    if (first <= partner(moved) && partner(moved) < end) return false;
  }
  const Load gain = route_.visits[run.end - 1].load - route_.visits[run.first - 1].load;
  if (sooner ? overloads(first - 1, end, gain) : overloads(first, end, -gain)) return false;
  trial_ = route_;
  trial_.rotate(instance_, std::min(first, run.first), sooner ? run.first : run.end, std::max(end, run.end));
  return take_if_no_worse();
}

// Only a short cut: the scheduler would find it too, but by going through the whole route.
bool Tidier::overloads(int first, int end, Load more) {
  if (more <= Load{0}) return false;
  const Load most = instance_.capacities[route_.courier][0] - more;
  int visit = first;
  while (visit < end && route_.visits[visit].load <= most) ++visit;
  count_work(visit - first);
  return visit < end;
}

// What would still be on board when the courier is back is collected then, after anything is unloaded.
bool Tidier::collect_later(Run run, Run back) {
  std::vector<int> now, later;
  for (int visit = run.first; visit < run.end; ++visit) {
    const int stop = route_.visits[visit].stop;
    const Stop& rules = instance_.stops[stop];
    const bool rides_back = rules.completes == 0 && partner(visit) >= back.end;
    (rides_back && rules.closes >= route_.visits[back.first].arrival ? later : now).push_back(stop);
  }
  if (later.empty()) return false;
  trial_ = route_;
  int visit = run.first;
  for (int stop : now) trial_.visits[visit++].stop = stop;
  const int first_later = visit;
  for (int stop : later) trial_.visits[visit++].stop = stop;
  trial_.rotate(instance_, first_later, run.end, unloaded(back));
  return take_if_no_worse();
}

bool Tidier::take_if_no_worse() {
  count_work(route_.stop_count());
  if (!scheduler_.schedule(trial_).feasible()) return false;
  for (const Weights& sum : sums_) {
    const double rate =
        sum.cost + sum.makespan + (sum.latency + sum.tardiness) * static_cast<double>(route_.orders);
    const double change = sum.of(trial_.figures) - sum.of(route_.figures);
    if (change > rate * kRounding) return false;
    if (change < -rate * kRounding) break;
  }
  std::swap(route_, trial_);
  find_stops();
  return true;
}

void Tidier::find_stops() {
  for (int visit = 1; visit <= route_.stop_count(); ++visit) visit_of_[route_.visits[visit].stop] = visit;
}

void Tidier::count_work(int visits) {
  if ((work_ += visits) < kWorkBetweenQuestions) return;
  work_ = 0;
  given_up_ = given_up_ || gives_up_();
}

}  // namespace lastleg
