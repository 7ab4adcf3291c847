#pragma once

#include <saddle/core/types.hpp>
#include <saddle/models/builder/linear_map.hpp>
#include <saddle/models/builder/slices.hpp>

#include <algorithm>
#include <cstddef>
#include <unordered_map>
#include <utility>
#include <vector>

namespace saddle::detail::builder {

/// The linear part of an expression, or its constant part, as a list of products in the order in
/// which they can be taken. Each is taken once, however many slices read it, and the adjoint goes
/// through them backwards. It borrows the nodes.
class Tape {
 public:
  /// A slice whose source is a `step`, or else a variable, a constant or all ones.
  struct Link : Placement {
    const Node* node;
    Index step = -1;

    /// Of a variable.
    Index column(Index k) const { return node->first + source(k); }
  };
  using Links = std::vector<Link>;

  struct Step {
    const Node* node;
    Links argument = {};
    /// How many links read it.
    Index uses = 0;
    /// Its place in the work vector, or if it is `direct`, in the output.
    Index place = 0;
    bool direct = false;

    const LinearMap& map() const { return *node->map; }
  };

  /// `keep` is has_variables or has_constants.
  Tape(const Slices& slices, Index rows, bool (*keep)(const Slice&)) : rows_(rows) {
    std::unordered_map<const Node*, Index> numbers;
    const auto find_steps = [&](const Slices& sum) {
      for (const Slice& slice : sum) {
        if (keep(slice) && slice.node && slice.node->map &&
            numbers.try_emplace(slice.node.get()).second)
          steps_.push_back({slice.node.get()});
      }
    };
    find_steps(slices);
    // NOLINTNEXTLINE(modernize-loop-convert): it grows.
    for (std::size_t k = 0; k < steps_.size(); ++k) find_steps(steps_[k].node->argument);
    std::ranges::sort(steps_, {}, [](const Step& step) { return step.node->serial; });

    const auto link = [&](const Slices& sum, Links& links) {
      for (const Slice& slice : sum) {
        if (!keep(slice)) continue;
        links.push_back({slice, slice.node.get()});
        const Node* const node = slice.node.get();
        if (node == nullptr || node->kind == Node::Kind::constant) continue;
        if (node->map) {
          ++steps_[links.back().step = numbers[node]].uses;
        } else {
          inputs_ = std::max(inputs_, node->first + node->size);
        }
      }
    };
    for (Index k = 0; Step & step : steps_) {
      numbers[step.node] = k++;
      link(step.node->argument, step.argument);
    }
    link(slices, output_);
    lay_out();
  }

  Index rows() const { return rows_; }
  /// The least size of the input.
  Index inputs() const { return inputs_; }
  const std::vector<Step>& steps() const { return steps_; }
  const Links& output() const { return output_; }

  /// `input` has the values of all the variables, or of all the named constants.
  void apply(const double* input, double* out) const {
    double* const work = work_.get<double>(work_size_).data();
    double* const gathered = gathered_.get<double>(widest_).data();
    for (const Step& step : steps_) {
      const bool as_it_is = passes_through(step);
      if (!as_it_is) {
        std::fill_n(gathered, step.map().cols, 0);
        gather(step.argument, input, gathered);
      }
      const Link& first = step.argument[0];
      step.map().apply(false, as_it_is ? source_of(first, input) + first.first : gathered,
                       (step.direct ? out : work) + step.place);
    }
    for (const auto& [first, end] : gaps_) std::fill(out + first, out + end, 0);
    gather(output_, input, out);
  }

  /// For the linear part. `out` has an entry for each of `cols` variables.
  void apply_adjoint(const double* y, Index cols, double* out) const {
    double* const work = work_.get<double>(work_size_).data();
    double* const image = gathered_.get<double>(widest_).data();
    std::fill_n(work, work_size_, 0);
    auto step = steps_.rbegin();
    const auto adjoint = [&](double* to) {
      step->map().apply(true, (step->direct ? y : work) + step->place, to);
    };
    // The last product can write the answer, if it is of all the variables.
    if (step != steps_.rend() && step->direct && passes_through(*step) &&
        step->argument[0].step < 0 && step->map().cols == cols) {
      adjoint(out);
      ++step;
    } else {
      std::fill_n(out, cols, 0);
    }
    scatter(output_, y, out);
    for (; step != steps_.rend(); ++step) {
      adjoint(image);
      scatter(step->argument, image, out);
    }
  }

  /// Whether the argument of a step is a run of entries of one source.
  static bool passes_through(const Step& step) {
    const Link& link = step.argument[0];
    return step.argument.size() == 1 && link.node != nullptr && link.factor == 1 &&
           link.stride == 1 && link.count == step.map().cols;
  }

 private:
  /// A product that only the output reads, and as it stands, is written there.
  void lay_out() {
    Index covered = 0;
    for (const Link& link : output_) {
      if (link.step < 0 || link.row < covered || link.factor != 1) continue;
      Step& step = steps_[link.step];
      if (step.uses > 1 || !link.takes_whole(step.node->size)) continue;
      step.direct = true;
      step.place = link.row;
      gaps_.emplace_back(std::exchange(covered, link.row + link.count), link.row);
    }
    gaps_.emplace_back(covered, rows_);
    for (Step& step : steps_) {
      if (!step.direct) step.place = std::exchange(work_size_, work_size_ + step.node->size);
      widest_ = std::max(widest_, step.map().cols);
    }
  }

  const double* source_of(const Link& link, const double* input) const {
    if (link.step >= 0) return work_.get<double>(work_size_).data() + steps_[link.step].place;
    return link.node->kind == Node::Kind::constant ? link.node->values.data()
                                                   : input + link.node->first;
  }
  bool written(const Link& link) const { return link.step >= 0 && steps_[link.step].direct; }

  void gather(const Links& links, const double* input, double* out) const {
    constexpr double one = 1;
    for (const Link& link : links) {
      if (written(link)) continue;
      if (link.node == nullptr) {
        add(link.count, link.factor, &one, 0, out + link.row, 1);
      } else {
        add(link.count, link.factor, source_of(link, input) + link.first, link.stride,
            out + link.row, 1);
      }
    }
  }
  void scatter(const Links& links, const double* y, double* out) const {
    double* const work = work_.get<double>(work_size_).data();
    for (const Link& link : links) {
      if (written(link)) continue;
      double* const to = link.step >= 0 ? work + steps_[link.step].place : out + link.node->first;
      add(link.count, link.factor, y + link.row, 1, to + link.first, link.stride);
    }
  }
  static void add(Index count, double factor, const double* from, Index from_stride, double* to,
                  Index to_stride) {
    if (from_stride == 1 && to_stride == 1) {
      for (Index k = 0; k < count; ++k) to[k] += factor * from[k];
    } else {
      for (Index k = 0; k < count; ++k) to[k * to_stride] += factor * from[k * from_stride];
    }
  }

  Index rows_, inputs_ = 0;
  std::vector<Step> steps_;
  Links output_;
  /// The rows that no product writes, each from its first to its end.
  std::vector<std::pair<Index, Index>> gaps_;
  Index work_size_ = 0, widest_ = 0;
  Scratch work_, gathered_;
};

}  // namespace saddle::detail::builder
