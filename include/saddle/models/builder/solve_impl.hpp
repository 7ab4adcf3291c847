#pragma once

#include <saddle/core/deadline.hpp>
#include <saddle/core/options.hpp>
#include <saddle/models/builder/analysis.hpp>
#include <saddle/models/builder/doors.hpp>
#include <saddle/models/builder/plain_maps.hpp>
#include <saddle/models/builder/solution.hpp>
#include <saddle/models/builder/split.hpp>
#include <saddle/models/builder/text.hpp>
#include <saddle/models/builder/way_back.hpp>

#include <algorithm>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace saddle::detail::builder {

/// What one solve leaves for the next.
template <class Real>
struct Kept {
  std::optional<Analysis<Real>> analysis;
  std::vector<Index> signature;
  std::unique_ptr<Door<Real>> door;
};

template <class Real>
ProblemSolution solution_of(const Split<Real>& split, const Door<Real>& door, Result result,
                            int threads) {
  const Model& model = split.analysis.model;
  if (split.quadratic && result.x.allFinite()) {
    const double lost =
        split.analysis.quadratic_value(split.offsets, result.x) - split.quadratic->value(result.x);
    result.objective += lost;
    result.lower_bound += lost;
  }
  const bool priced =
      std::ranges::any_of(split.sharers,
                          [](const Item* item) { return item->statement.constraint; }) ||
      std::ranges::any_of(split.runs,
                          [](const auto& run) { return run.second->statement.constraint; });
  Vector<Real> Kty;
  if (priced) Kty = door.multiply(result.x, result.y, threads).Kty;

  ProblemSolution solution(
      result, {model.serial, model.constants, duals_of(split, result.x, result.y, Kty)});
  const bool infeasible = result.status == Status::infeasible;
  if (infeasible)
    solution.conflict =
        conflict_of(split, result.ray, door.multiply(result.x, result.ray, threads));
  solution.hint = infeasible ? conflict_text(solution.conflict, result.hint, split)
                             : renamed(result.hint, split);
  solution.x = std::move(result.x);
  for (const auto& [node, rows, symmetric] : model.variables) {
    if (!symmetric) continue;
    const Vector<Real> lower = solution.x.segment(node->first, node->size);
    MirrorMap(rows).apply(false, lower.data(), solution.x.data() + node->first);
  }
  return solution;
}

template <class Real>
ProblemSolution solve_model(const Model& model, std::shared_ptr<void>& kept,
                            const Options& options) {
  const Stopwatch stopwatch;
  if (!kept) kept = std::make_shared<Kept<Real>>();
  auto& [analysis, signature, door] = *static_cast<Kept<Real>*>(kept.get());
  if (!analysis || analysis->version != model.version) analysis.emplace(model);
  const Split<Real> split(*analysis);
  if (std::vector<Index> now = split.signature(); !door || now != signature) {
    door.reset();
    door = make_door(split);
    signature = std::move(now);
  }

  Options rest = options;
  if (options.callback) rest.callback = std::cref(options.callback);
  if (options.time_limit > 0)
    rest.time_limit = std::max(options.time_limit - stopwatch.seconds(), 0.0);
  ProblemSolution solution =
      solution_of(split, *door, door->solve(split, std::move(rest)), options.threads);
  solution.seconds = stopwatch.seconds();
  return solution;
}

template <class Real>
std::string split_text(const Model& model) {
  const Analysis<Real> analysis(model);
  return text_of(Split<Real>(analysis));
}

#ifdef SADDLE_PRECOMPILED
template ProblemSolution solve_model<double>(const Model&, std::shared_ptr<void>&, const Options&);
template std::string split_text<double>(const Model&);
#endif

}  // namespace saddle::detail::builder
