// For each place in use, its costs to and from its ancestors in a hierarchy, root first.
// A leg is then the least sum over the start of two short arrays.
#pragma once

#include <memory>
#include <span>

#include "travel/arena.hpp"
#include "travel/hierarchy.hpp"

namespace lastleg {

// A node, or a point on a road: so far along its arc each way. Two arcs join the same two nodes.
struct RoadPoint {
  int node = kNone;
  int arc[2] = {kNone, kNone};
  double share[2] = {0, 0};
};

class Labels {
 public:
  explicit Labels(Hierarchy hierarchy);
  Labels(const Labels&) = delete;

  const Hierarchy& hierarchy() const { return hierarchy_; }
  int places() const { return static_cast<int>(places_.size()); }
  void add(const RoadPoint& point);

  std::uint32_t effort(int origin, int target) const;  // kBarredEffort or more for no way
  // The same for many legs, whose labels are fetched ahead.
  void efforts(std::span<const std::int64_t> origins, std::span<const std::int64_t> targets,
               std::uint32_t* found) const;
  RoadCost cost(int origin, int target) const;
  // Appends the arcs of the leg, with those that its places lie on.
  void trace(int origin, int target, std::vector<std::int64_t>& arcs) const;

 private:
  struct alignas(64) Place {
    const std::uint32_t* label[2] = {};  // of efforts
    int position[2] = {0, 0};            // of the lowest node that each label has
    int arc[2] = {kNone, kNone};
    RoadCost along[2] = {0, 0};
    const std::uint32_t* centimetres[2] = {};

    RoadCost entry(Direction direction, int depth) const {
      return RoadCost{label[direction][depth]} << 32 | centimetres[direction][depth];
    }
  };

  // A node at which a place joins the graph.
  struct Entrance {
    int node, arc;
    RoadCost cost;
  };

  std::vector<Entrance> entrances(int place, Direction direction) const;
  std::vector<RoadCost> search_upward(std::span<const Entrance> entrances, Direction direction);
  const std::vector<RoadCost>& cached_label(int node, Direction direction);
  RoadCost along_one_arc(int origin, int target, int* arc = nullptr) const;
  int shared_ancestors(int origin, int target) const;
  std::uint32_t least_effort(int origin, int target, int hubs) const;
  std::pair<RoadCost, int> best_hub(int origin, int target) const;
  void trace_half(int place, Direction direction, int hub, RoadCost limit,
                  std::vector<std::int64_t>& arcs) const;

  Hierarchy hierarchy_;
  Arena efforts_, centimetres_;
  std::vector<Place> places_;
  std::vector<RoadPoint> points_;
  std::vector<std::vector<RoadCost>> cached_labels_[2];  // the labels of high nodes, which many places share
};

// Labels as a source for `TravelBy`.
struct Roads {
  static constexpr bool kSymmetric = false;
  std::shared_ptr<const Labels> labels;

  int places() const { return labels->places(); }
  double length(int origin, int target) const { return widen(labels->effort(origin, target)); }
  static double widen(std::uint32_t effort) { return effort < kBarredEffort ? effort : kInfinity; }
};

// Likewise, the centimetres of the quickest ways.
struct RoadLengths : Roads {
  double length(int origin, int target) const { return centimetres_of(labels->cost(origin, target)); }
};

}  // namespace lastleg
