// The search's moves that take routes apart: strings of stops, and swapped tails.
#include <algorithm>
#include <cstdlib>

#include "search/search.hpp"
#include "search/strings.hpp"

namespace lastleg {
namespace {

// Stops at one door, to either side, that a ruin takes together. Uncapped, it would empty a depot's pickups.
constexpr int kMostStopsAtDoor = 30;
// Of swaps between neighbours' routes, the share that take any courier's whole route instead: a route may
// suit another's shift or start better.
constexpr double kWholeRouteShare = 0.2;
// Half of the strings spare a stretch, which grows to about ten stops: their two parts then lie well apart.
constexpr double kSplitShare = 0.5, kSpareAnother = 0.9;
// Left-out orders that may share the room that is cleared for one.
constexpr int kOthersDrawn = 4;

}  // namespace

// Fills `to_insert_`. False if a route breaks a rule without the stops taken from it.
bool Search::ruin(int seed, int left_out_wanted) {
  removed_.clear();
  const int routes = std::max(1, plan_.busy().size());
  const double orders_a_route =
      (static_cast<double>(placeable_.size()) - plan_.left_out().size() - plan_.passed_over().size()) /
      routes;
  const double longest = std::clamp<double>(orders_a_route, 1, tuning_.longest_string);
  // As in the paper: so many that, on average, `removed` orders go.
  int strings =
      1 + static_cast<int>(random_.share() * std::max(1.0, 4 * tuning_.removed / (1 + longest) - 1));
  // With few routes, a second string from one route stands in for a string from another.
  const bool revisit = routes < strings && random_.coin_flip();

  const int* near = neighbours_.orders[seed];
  for (int rank = -1; rank < neighbours_.orders.width && strings > 0; ++rank) {
    const int order = rank < 0 ? seed : near[rank];
    const int courier = plan_.courier_of(order);
    if (courier == kNone) {
      if (left_out_wanted > 0 && plan_.left_out().has(order) && removed_.add(order)) --left_out_wanted;
    } else if (revisit || !plan_.changed().has(courier)) {
      choose_string(plan_.route(courier), order, longest);
      if (!plan_.remove(courier, removed_)) return false;
      --strings;
    }
  }
  if (!instance_->groups.empty() && !remove_groups()) return false;
  to_insert_ = removed_.items();
  return true;
}

// That of the first order taken which has one, and now and then another's.
bool Search::remove_groups() {
  for (int slot = 0, taken = removed_.size(), groups = 0; slot < taken; ++slot) {
    const int order = removed_.items()[slot], courier = plan_.courier_for_group(order);
    if (courier == kNone) continue;
    if (groups++ == 2 || !random_.chance(kWholeGroupShare)) break;
    for (int member : instance_->groups[instance_->orders[order].group]) {
      if (plan_.courier_of(member) != kNone) removed_.add(member);
    }
    if (!plan_.remove(courier, removed_)) return false;
  }
  return true;
}

// Empties some or all of a route that could take this left-out order alone. One that few may take, or that is
// bulky, can need more room than any string leaves, and on a route that is nowhere near it.
bool Search::clear_way_for(int order) {
  const Instance& all = *instance_;
  const auto suits = [&](int courier) {
    return all.allows(order, courier) &&
           std::ranges::equal(std::span(all.sizes[order], all.sizes.width),
                              std::span(all.capacities[courier], all.sizes.width), std::less_equal());
  };
  int courier = kNone, suited = 0;
  for (int each : plan_.busy().items()) {
    if (suits(each) && random_.below(++suited) == 0) courier = each;
  }
  if (courier == kNone) return false;
  removed_.clear();
  const Route& route = plan_.route(courier);
  const double share = 2 * random_.share() * random_.share();
  for (int visit = 1; visit <= route.stop_count(); ++visit) {
    if (random_.chance(share)) removed_.add(order_of(route.visits[visit].stop));
  }
  if (!plan_.remove(courier, removed_)) return false;
  removed_.add(order);
  if (!instance_->groups.empty() && !remove_groups()) return false;
  for (int draw = 0; draw < kOthersDrawn; ++draw) {
    if (const int other = random_.pick(plan_.left_out().items()); all.allows(other, courier))
      removed_.add(other);
  }
  to_insert_ = removed_.items();
  return true;
}

// Two couriers trade the rest of their routes, from gaps that no order is carried across.
bool Search::swap_tails(int order) {
  const int one = plan_.courier_of(order);
  if (one == kNone || neighbours_.orders.width == 0) return false;
  const int mate = neighbours_.orders[order][random_.below(neighbours_.orders.width)];
  int other = plan_.courier_of(mate);
  const bool whole = other == one || other == kNone || random_.chance(kWholeRouteShare);
  if (whole) {
    const bool calls_out = plan_.idle().size() > 0 && random_.coin_flip();
    other = calls_out ? nearest_idle(order) : random_.pick(plan_.busy().items());
  }
  if (other == one) return false;

  const Route &first = plan_.route(one), &second = plan_.route(other);
  const int first_cut = whole && random_.coin_flip() ? 0 : cut_near(first, order);
  const int second_cut = whole ? 0 : cut_near(second, mate);
  const auto splice = [](std::vector<int>& stops, const Route& head, int end, const Route& tail, int begin) {
    stops.clear();
    for (int visit = 1; visit <= end; ++visit) stops.push_back(head.visits[visit].stop);
    for (int visit = begin + 1; visit <= tail.stop_count(); ++visit) stops.push_back(tail.visits[visit].stop);
  };
  splice(spliced_[0], first, first_cut, second, second_cut);
  splice(spliced_[1], second, second_cut, first, first_cut);
  return plan_.assign(one, spliced_[0]) && plan_.assign(other, spliced_[1]) &&
         plan_.busy().size() <= most_couriers_ && !plan_.splits_a_group(one);
}

// A gap that no order is carried across: the last before the order or, half of the time, the first after it.
int Search::cut_near(const Route& route, int order) {
  const bool after = random_.coin_flip();
  int cut = 0, carried = 0;
  bool passed = false;
  for (int visit = 1; visit <= route.stop_count(); ++visit) {
    const int stop = route.visits[visit].stop;
    passed |= order_of(stop) == order;
    if (passed && !after) break;
    if (instance_->has(stop ^ 1)) carried += is_dropoff(stop) ? -1 : 1;
    if (carried == 0) cut = visit;
    if (carried == 0 && passed) break;
  }
  return cut;
}

// A run of stops through one of the order's.
void Search::choose_string(const Route& route, int order, double longest) {
  const int stops = route.stop_count();
  const int first = instance_->first_stop(order), last = instance_->last_stop(order);
  const int stop = random_.coin_flip() ? first : last;
  int centre = route.find(stop);
  if (stop != last) {
    // A run of pickups is one visit. Drawn as often as all its drop-offs together, it would have most strings
    // take orders that lie nowhere near each other.
    int from = centre, to = centre;
    while (from > 1 && route.places[from - 1] == route.places[centre]) --from;
    while (to < stops && route.places[to + 1] == route.places[centre]) ++to;
    if (to > from && !random_.chance(2.0 / (to - from + 2))) centre = route.find(last);
  }

  draw_string(random_, {longest + 0.5, kSplitShare, kSpareAnother}, stops, centre,
              [&](int visit) { removed_.add(order_of(route.visits[visit].stop)); });
  // Only taking every stop at a door saves the way there.
  if (random_.coin_flip()) return;
  for (int way : {-1, 1}) {
    for (int visit = centre + way;
         visit >= 1 && visit <= stops && std::abs(visit - centre) <= kMostStopsAtDoor &&
         route.places[visit] == route.places[centre];
         visit += way) {
      removed_.add(order_of(route.visits[visit].stop));
    }
  }
}

}  // namespace lastleg
