#include "travel/labels.hpp"

#include <cmath>

namespace lastleg {
namespace {

constexpr int kLanes = 16;  // labels are padded to a multiple of this, a cache line
// A node with so many descendants is above enough places to repay caching its label.
constexpr int kHighNode = 200;

RoadCost part_of(RoadCost cost, double share) {
  return static_cast<RoadCost>(std::llround(share * effort_of(cost))) << 32 |
         static_cast<RoadCost>(std::llround(share * centimetres_of(cost)));
}

}  // namespace

Labels::Labels(Hierarchy hierarchy) : hierarchy_(std::move(hierarchy)) {
  for (auto& labels : cached_labels_) labels.resize(hierarchy_.nodes());
}

void Labels::add(const RoadPoint& point) {
  points_.push_back(point);
  Place& place = places_.emplace_back();
  for (int side : {0, 1}) {
    place.arc[side] = point.arc[side];
    if (point.arc[side] != kNone)
      place.along[side] = part_of(hierarchy_.arcs()[point.arc[side]].cost, point.share[side]);
  }
  for (Direction direction : {kOut, kIn}) {
    const std::vector<Entrance> own = entrances(places() - 1, direction);
    const std::vector<RoadCost> costs = search_upward(own, direction);
    const std::size_t size = (costs.size() + kLanes - 1) / kLanes * kLanes;
    std::uint32_t *efforts = efforts_.take(size), *centimetres = centimetres_.take(costs.size());
    std::ranges::transform(costs, efforts, effort_of);
    std::ranges::transform(costs, centimetres, centimetres_of);
    place.position[direction] = own.empty() ? kNone : hierarchy_.position(own[0].node);
    place.label[direction] = efforts;
    place.centimetres[direction] = centimetres;
  }
}

// The lowest comes first. Any other is its ancestor, since an arc joins them.
std::vector<Labels::Entrance> Labels::entrances(int place, Direction direction) const {
  const RoadPoint& point = points_[place];
  if (point.node != kNone) return {{point.node, kNone, 0}};
  std::vector<Entrance> entrances;
  for (int side : {0, 1}) {
    if (point.arc[side] == kNone) continue;
    const Arc& arc = hierarchy_.arcs()[point.arc[side]];
    const RoadCost along = places_[place].along[side];
    entrances.push_back({direction == kOut ? arc.head : arc.tail, point.arc[side],
                         direction == kOut ? arc.cost - along : along});
  }
  std::ranges::sort(entrances, {}, &Entrance::node);
  return entrances;
}

// Follows links up from the low nodes, and takes the rest from the labels of the high nodes reached.
std::vector<RoadCost> Labels::search_upward(std::span<const Entrance> entrances, Direction direction) {
  if (entrances.empty()) return {};
  int node = entrances[0].node, depth = hierarchy_.depth(node);
  std::vector<RoadCost> costs(depth + 1, kBarredCost);
  for (const Entrance& entrance : entrances) costs[hierarchy_.depth(entrance.node)] = entrance.cost;
  do {
    for (const Hierarchy::Link& link : hierarchy_.links(node)) {
      costs[link.upper_depth] = std::min(costs[link.upper_depth], costs[depth] + link.cost[direction]);
    }
    node = hierarchy_.parent(node);
  } while (--depth >= 0 && hierarchy_.descendants(node) < kHighNode);

  const std::vector<RoadCost> reached(costs.begin(), costs.begin() + depth + 1);
  for (; depth >= 0; --depth, node = hierarchy_.parent(node)) {
    const RoadCost here = reached[depth];
    if (here >= kBarredCost || costs[depth] < here) continue;
    const std::vector<RoadCost>& onward = cached_label(node, direction);
    for (int above = 0; above < depth; ++above) costs[above] = std::min(costs[above], here + onward[above]);
  }
  return costs;
}

const std::vector<RoadCost>& Labels::cached_label(int node, Direction direction) {
  std::vector<int> lacking;  // made from the top down, so that this never recurses far
  for (int up = node; up != kNone && cached_labels_[direction][up].empty(); up = hierarchy_.parent(up))
    lacking.push_back(up);
  for (auto next = lacking.rbegin(); next != lacking.rend(); ++next) {
    const Entrance itself{*next, kNone, 0};
    cached_labels_[direction][*next] = search_upward({&itself, 1}, direction);
  }
  return cached_labels_[direction][node];
}

inline RoadCost Labels::along_one_arc(int origin, int target, int* arc) const {
  if (origin == target) return 0;
  const Place &from = places_[origin], &to = places_[target];
  for (int side : {0, 1}) {
    if (from.arc[side] != to.arc[side] || from.arc[side] == kNone || from.along[side] > to.along[side])
      continue;
    if (arc != nullptr) *arc = from.arc[side];
    return to.along[side] - from.along[side];
  }
  return kBarredCost;
}

inline int Labels::shared_ancestors(int origin, int target) const {
  const int from = places_[origin].position[kOut], to = places_[target].position[kIn];
  return from == kNone || to == kNone ? 0 : hierarchy_.shared_ancestors(from, to);
}

inline std::uint32_t Labels::least_effort(int origin, int target, int hubs) const {
  std::uint32_t least = effort_of(along_one_arc(origin, target));
  const std::uint32_t *out = places_[origin].label[kOut], *in = places_[target].label[kIn];
  for (int depth = 0; depth < ((hubs + kLanes - 1) & -kLanes); ++depth) {
    least = std::min(least, (out[depth] + in[depth]) | -static_cast<std::uint32_t>(depth >= hubs));
  }
  return least;
}

LASTLEG_WIDEST_VECTORS std::uint32_t Labels::effort(int origin, int target) const {
  return least_effort(origin, target, shared_ancestors(origin, target));
}

LASTLEG_WIDEST_VECTORS void Labels::efforts(std::span<const std::int64_t> origins,
                                            std::span<const std::int64_t> targets,
                                            std::uint32_t* found) const {
  // Each leg passes four stages, so many legs apart, and each stage fetches what the next will read.
  constexpr std::ptrdiff_t kApart = 6;
  const std::ptrdiff_t count = std::ssize(origins);
  for (std::ptrdiff_t lead = 0; lead < count + 3 * kApart; ++lead) {
    if (lead < count) {
      prefetch(&places_[origins[lead]]);
      prefetch(&places_[targets[lead]]);
    }
    if (const std::ptrdiff_t leg = lead - kApart; leg >= 0 && leg < count) {
      found[leg] = shared_ancestors(origins[leg], targets[leg]);
    }
    if (const std::ptrdiff_t leg = lead - 2 * kApart; leg >= 0 && leg < count) {
      const Place &from = places_[origins[leg]], &to = places_[targets[leg]];
      for (std::uint32_t depth = 0; depth < found[leg]; depth += kLanes) {
        prefetch(from.label[kOut], depth);
        prefetch(to.label[kIn], depth);
      }
    }
    if (const std::ptrdiff_t leg = lead - 3 * kApart; leg >= 0) {
      found[leg] = least_effort(origins[leg], targets[leg], static_cast<int>(found[leg]));
    }
  }
}

std::pair<RoadCost, int> Labels::best_hub(int origin, int target) const {
  const Place &from = places_[origin], &to = places_[target];
  std::pair best{kBarredCost, kNone};
  for (int depth = shared_ancestors(origin, target) - 1; depth >= 0; --depth) {
    if (const RoadCost cost = from.entry(kOut, depth) + to.entry(kIn, depth); cost < best.first)
      best = {cost, depth};
  }
  return best;
}

RoadCost Labels::cost(int origin, int target) const {
  return std::min(along_one_arc(origin, target), best_hub(origin, target).first);
}

void Labels::trace(int origin, int target, std::vector<std::int64_t>& arcs) const {
  const auto [cost, hub] = best_hub(origin, target);
  if (int arc = kNone; along_one_arc(origin, target, &arc) <= cost) {
    if (arc != kNone) arcs.push_back(arc);
    return;
  }
  trace_half(origin, kOut, hub, places_[origin].entry(kOut, hub), arcs);
  trace_half(target, kIn, hub, places_[target].entry(kIn, hub), arcs);
}

// Between a place and its ancestor at depth `hub`, which is known to be `limit` away.
void Labels::trace_half(int place, Direction direction, int hub, RoadCost limit,
                        std::vector<std::int64_t>& arcs) const {
  struct Step {
    RoadCost cost = kBarredCost;
    int node = kNone, below = kNone, arc = kNone;
  };
  const std::vector<Entrance> own = entrances(place, direction);
  std::vector<Step> steps(hierarchy_.depth(own[0].node) + 1);
  for (const Entrance& entrance : own)
    steps[hierarchy_.depth(entrance.node)] = {entrance.cost, entrance.node, kNone, entrance.arc};
  for (int depth = static_cast<int>(steps.size()) - 1; depth > hub; --depth) {
    if (steps[depth].cost > limit) continue;
    for (const Hierarchy::Link& link : hierarchy_.links(steps[depth].node)) {
      if (link.upper_depth < hub) break;
      const RoadCost cost = steps[depth].cost + link.cost[direction];
      if (cost < steps[link.upper_depth].cost) steps[link.upper_depth] = {cost, link.upper, depth, kNone};
    }
  }
  std::vector<int> chain;
  for (int depth = hub; depth != kNone; depth = steps[depth].below) chain.push_back(depth);
  if (direction == kOut) std::ranges::reverse(chain);
  for (int depth : chain) {
    const Step& step = steps[depth];
    if (step.below != kNone) hierarchy_.unpack(steps[step.below].node, step.node, direction, arcs);
    if (step.arc != kNone) arcs.push_back(step.arc);
  }
}

}  // namespace lastleg
