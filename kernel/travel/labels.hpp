// For each place in use, its costs to and from its ancestors in a hierarchy, root first.
// A leg is then the least sum over the start of two short arrays.
#pragma once

#include <memory>
#include <span>

#include "travel/arena.hpp"
#include "travel/hierarchy.hpp"

namespace lastleg {

// A node, or a point on a road: so far along its arc each way. Two arcs join the same two nodes.
struct Spot {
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
  void add(const Spot& spot);

  std::uint32_t effort(int origin, int target) const;  // kBarredEffort or more for no way
  // The same for many legs, whose labels are fetched ahead.
  void efforts(std::span<const std::int64_t> origins, std::span<const std::int64_t> targets,
               std::uint32_t* found) const;
  Cost cost(int origin, int target) const;
  // Appends the arcs of the leg, with those that its places lie on.
  void trace(int origin, int target, std::vector<std::int64_t>& arcs) const;

 private:
  struct alignas(64) Place {
    const std::uint32_t* label[2] = {};  // of efforts
    int position[2] = {0, 0};            // of the lowest node that each label has
    int arc[2] = {kNone, kNone};
    Cost along[2] = {0, 0};
    const std::uint32_t* centimetres[2] = {};

    Cost entry(Way way, int depth) const { return Cost{label[way][depth]} << 32 | centimetres[way][depth]; }
  };

  // A node at which a place joins the graph.
  struct Seed {
    int node, arc;
    Cost cost;
  };

  std::vector<Seed> seeds(int place, Way way) const;
  std::vector<Cost> climb(std::span<const Seed> seeds, Way way);
  const std::vector<Cost>& remembered(int node, Way way);
  Cost along_one_arc(int origin, int target, int* arc = nullptr) const;
  int shared(int origin, int target) const;
  std::uint32_t least_effort(int origin, int target, int hubs) const;
  std::pair<Cost, int> best_hub(int origin, int target) const;
  void trace_half(int place, Way way, int hub, Cost limit, std::vector<std::int64_t>& arcs) const;

  Hierarchy hierarchy_;
  Arena efforts_, centimetres_;
  std::vector<Place> places_;
  std::vector<Spot> spots_;
  std::vector<std::vector<Cost>> remembered_[2];  // the labels of high nodes, which many places share
};

// Labels as a source for `TravelBy`.
struct Roads {
  static constexpr bool kSymmetric = false;
  std::shared_ptr<const Labels> labels;

  int places() const { return labels->places(); }
  double length(int origin, int target) const { return widen(labels->effort(origin, target)); }
  static double widen(std::uint32_t effort) { return effort < kBarredEffort ? effort : kInfinity; }
};

}  // namespace lastleg
