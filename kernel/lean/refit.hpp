// The lean search's move that changes vehicles. On its own a smaller one is overloaded and a larger one is
// wasted, so it comes between a ruin and the orders' going back.
#pragma once

#include "lean/ruin.hpp"

namespace lastleg::lean {

constexpr double kRefitShare = 0.08;  // of steps, where vehicles differ
constexpr double kPartShare = 0.3;    // of those, which cut one route in two
// Of those too, which leave up to so much of the load that is out to routes that are not ruined.
constexpr double kTightShare = 0.3, kMostLeftOver = 0.3;
constexpr int kIdleKindsTried = 8;

// The stops of a route from one visit up to another, for whichever vehicle.
template <Shape kShape>
auto Search<kShape>::stretch_of(int courier, int first, int end, std::vector<int>& nodes) const -> Stretch {
  const auto& visits = plan_.route(courier).visits;
  Stretch stretch{.nodes = &nodes};
  nodes.clear();
  for (int visit = first; visit < end; ++visit) {
    nodes.push_back(visits[visit].node);
    stretch.load += layout_.nodes[visits[visit].node].size;
    if (visit > first) stretch.travel += visits[visit - 1].leg;
  }
  return stretch;
}

// Without penalties. Endless if the vehicle is too small, or may not take them.
template <Shape kShape>
double Search<kShape>::stretch_cost(const Stretch& stretch, int courier) const {
  if (stretch.nodes->empty()) return 0;
  const Vehicle& vehicle = layout_.vehicles[courier];
  const auto allowed = [&](int order) { return layout_.instance().allows(order, courier); };
  if (stretch.load > vehicle.capacity) return kInfinity;
  if (layout_.has_other_limits && !std::ranges::all_of(*stretch.nodes, allowed)) return kInfinity;
  const int ends = layout_.leg(vehicle, vehicle.start, stretch.nodes->front()) +
                   layout_.leg(vehicle, stretch.nodes->back(), vehicle.end);
  return vehicle.fixed_cost + vehicle.rate * (stretch.travel + ends);
}

// Two ruined routes, or two parts of one, go to the cheapest other pair of vehicles that has room for the
// orders that are out. False if they then break a rule that has no price.
template <Shape kShape>
bool Search<kShape>::refit() {
  const std::vector<int>& ruined = plan_.changed().items();
  if (holes_.empty()) return true;
  const Cut hole = holes_[random_.below(holes_.size())];
  const int own = hole.courier, end = plan_.route(own).last();
  const int mate = random_.chance(kPartShare) ? own : random_.pick(ruined);
  const int cut = mate == own ? hole.gap + 1 : end;
  if (cut > end) return true;
  const Stretch one = stretch_of(own, 1, cut, spliced_[0]),
                other = stretch_of(mate, mate == own ? cut : 1, plan_.route(mate).last(), spliced_[1]);

  double out = 0, room = 0;
  for (int order : to_insert_) out += as_double(layout_.nodes[order].size);
  for (int courier : ruined) {
    const Route& route = plan_.route(courier);
    if (courier != own && courier != mate && !route.empty()) room += as_double(route.capacity - route.load);
  }
  const double share = random_.chance(kTightShare) ? 1 - kMostLeftOver * random_.share() : 1;
  const double needed = as_double(one.load + other.load) + share * out - room;

  struct Offer {
    int courier;
    double room, costs[2];
  };
  std::array<Offer, 2 + 2 * kIdleKindsTried> offers;
  int count = 0;
  const auto offer = [&](int courier) {
    offers[count++] = {courier,
                       as_double(layout_.vehicles[courier].capacity),
                       {stretch_cost(one, courier), stretch_cost(other, courier)}};
  };
  offer(own);
  if (mate != own) offer(mate);
  const int first_kind = random_.below(layout_.kind_count);
  for (int turn = 0; turn < std::min(kIdleKindsTried, layout_.kind_count); ++turn) {
    const std::vector<int>& idle = plan_.idle((first_kind + turn) % layout_.kind_count);
    for (int courier : std::span(idle).last(std::min<std::size_t>(idle.size(), 2))) {
      if (courier != own && courier != mate) offer(courier);
    }
  }

  const auto kind = [&](int courier) { return layout_.vehicles[courier].kind; };
  const double has_one = !spliced_[0].empty(), has_other = !spliced_[1].empty();
  double least = kInfinity;
  int first = kNone, second = kNone;
  for (const Offer& a : std::span(offers.data(), count)) {
    if (a.costs[0] >= least) continue;
    for (const Offer& b : std::span(offers.data(), count)) {
      const double cost = a.costs[0] + b.costs[1];
      if (cost >= least || &a == &b || has_one * a.room + has_other * b.room < needed) continue;
      const bool same =
          (!has_one || kind(a.courier) == kind(own)) && (!has_other || kind(b.courier) == kind(mate));
      if (same && (mate != own || !has_one || !has_other)) continue;
      std::tie(least, first, second) = std::tuple(cost, a.courier, b.courier);
    }
  }
  if (first == kNone) return true;
  moved_order_ = kNone;
  for (int courier : {own, mate}) {
    if (courier != first && courier != second) plan_.assign(courier, {});
  }
  return assign_both(first, second);
}

}  // namespace lastleg::lean
