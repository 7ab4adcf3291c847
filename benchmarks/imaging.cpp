// The C++ side of imaging.py: imaging TASK FAMILY MEMBER SIDE [THREADS]. It prints one JSON object.
//
//   race          the time of each solver to 1e-5, and what `solve` needs to prove 1e-3 and 1e-6
//   loop, solve   the time of an iteration, and the peak memory beyond the problem's
//   export        the problem, and the answer of `solve`

#include <saddle/saddle.hpp>

#include <nlohmann/json.hpp>

#include <malloc.h>
#include <cmath>
#include <fstream>
#include <functional>
#include <iostream>
#include <string>
#include <vector>

#include "imaging/families.hpp"
#include "imaging/plain_loop.hpp"

namespace saddle::benchmarks::imaging {
namespace {

using Json = nlohmann::json;

/// A member with its types erased.
struct Member {
  PlainProblem plain;
  std::function<Result(const Options&)> solve;
  std::function<double(const Vec&)> objective;
  std::function<void(detail::EntryVisitor)> for_each_entry;
};

/// Pock and Chambolle's sums, or else the norm.
template <class Operator>
void find_sums(const Operator& K, PlainProblem& p) {
  p.row_sums.setConstant(K.rows(), HasEntries<Operator> ? 0 : operator_norm(K));
  p.column_sums.setConstant(K.cols(), p.row_sums[0]);
  if constexpr (HasEntries<Operator>) {
    K.for_each_entry([&](Index i, Index j, double entry) {
      p.row_sums[i] += std::abs(entry);
      p.column_sums[j] += std::abs(entry);
    });
  }
  const auto level = [](const std::vector<Term>& terms, Vec& sums) {
    for (Index first = 0; const Term& h : terms) {
      auto part = sums.segment(std::exchange(first, first + h.size), h.size);
      // A group has one step, and any will do on an empty row.
      part = (part.array() == 0 || Eigen::ArrayXi::Constant(h.size, static_cast<int>(h.planes)) > 1)
                 .select(part.maxCoeff(), part)
                 .eval();
    }
  };
  level(p.g, p.row_sums);
  level(p.f, p.column_sums);
}

/// It borrows the problem.
template <class Problem>
Member erased(const Problem& problem, std::vector<Term> f, std::vector<Term> g) {
  const auto& K = problem.K;
  Member member{{std::move(f),
                 std::move(g),
                 [&](const Vec& x, Vec& out) { K.apply(x, out); },
                 [&](const Vec& y, Vec& out) { K.apply_adjoint(y, out); },
                 {},
                 {}},
                [&](const Options& options) { return solve(problem, options); },
                [&](const Vec& x) {
                  Vec Kx(K.rows());
                  K.apply(x, Kx);
                  return problem.f.value(x) + problem.g_star.conjugate_value(Kx);
                },
                [&](detail::EntryVisitor visit) {
                  const auto sweep = detail::make_sweep(K);
                  sweep.list_entries(visit, sweep.listing().kind);
                }};
  find_sums(K, member.plain);
  return member;
}

struct Tuned {
  double ratio = 1;
  Index iterations = 0;
  bool reached = false;
};

/// The ratio with which the loop reaches the target soonest, to a factor of sqrt(3), within `most`
/// iterations. Its objective is taken every tenth iteration, free of charge.
Tuned tune(const Member& member, double target, Index most) {
  Tuned best{1, most};
  double least = infinity;
  const auto improves = [&](double ratio, Index iterations) {
    PlainLoop loop(member.plain, ratio);
    for (Index k = 1; k <= iterations; ++k) {
      loop.step();
      if (k % 10 != 0 || member.objective(loop.x()) > target) continue;
      if (best.reached && k == best.iterations) return false;
      best = {ratio, k, true};
      return true;
    }
    const double objective = member.objective(loop.x());
    if (best.reached || !(objective < least)) return false;
    least = objective;
    best.ratio = ratio;
    return true;
  };
  for (int decade = -6; decade <= 6; ++decade) improves(std::pow(10, decade), 50);
  // A longer run wants a larger ratio.
  least = infinity;
  improves(9 * best.ratio, best.iterations);
  for (const double factor : {3.0, std::sqrt(3.0)}) {
    const double from = best.ratio;
    while (improves(best.ratio * factor, best.iterations)) {
    }
    if (best.ratio != from) continue;
    while (improves(best.ratio / factor, best.iterations)) {
    }
  }
  return best;
}

double seconds_of_loop(const PlainProblem& plain, double ratio, Index iterations) {
  const detail::Stopwatch stopwatch;
  PlainLoop loop(plain, ratio);
  for (Index k = 0; k < iterations; ++k) loop.step();
  return stopwatch.seconds();
}

/// The least time of each run, over as many turns as fit in two seconds.
std::vector<double> least_times(const std::vector<std::function<double()>>& runs) {
  std::vector<double> least(runs.size(), infinity);
  for (const detail::Stopwatch all; all.seconds() < 2;) {
    for (std::size_t k = 0; k < runs.size(); ++k) least[k] = std::min(least[k], runs[k]());
  }
  return least;
}

/// The first check at which the objective is at most the target, with all the time until then.
Record first_at(const Member& member, Method method, double target, Index most) {
  Record first;
  const auto go_on = [&](const Progress& now) {
    first = now;
    return !(now.objective <= target);
  };
  member.solve({.max_iterations = most, .method = method, .callback = go_on});
  return first;
}

Json race(const Member& member) {
  const Result answer = member.solve({.max_iterations = 20'000, .keep_history = true});
  const auto target = [&](double error) { return answer.objective * (1 + error); };
  const auto proof = [&](const Result& result, double tolerance) -> Json {
    const auto first = std::ranges::find_if(
        answer.history, [&](const Record& r) { return r.objective <= target(tolerance); });
    // Repairs are not iterations, so the products say more.
    return {
        {"status", to_string(result.status)},
        {"seconds", result.seconds},
        {"iterations",
         static_cast<double>(result.iterations) / static_cast<double>(first->iterations)},
        {"products", static_cast<double>(result.products) / static_cast<double>(first->products)}};
  };
  Json errors;
  for (const double tolerance : {1e-2, 1e-3, 1e-4, 1e-5}) {
    const Result rough = member.solve({.tolerance = tolerance, .stop = Stop::estimate});
    if (rough.status == Status::converged)
      errors.push_back((rough.objective / answer.objective - 1) / tolerance);
  }

  const double goal = target(1e-5);
  const Record automatic = first_at(member, Method::automatic, goal, 20'000);
  const Index most = 10 * automatic.iterations;
  const Tuned tuned = tune(member, goal, most);
  Record paper;
  const std::vector<double> seconds = least_times(
      {[&] { return seconds_of_loop(member.plain, tuned.ratio, tuned.iterations); },
       [&] { return first_at(member, Method::automatic, goal, most).seconds; },
       [&] { return (paper = first_at(member, Method::algorithm1, goal, most)).seconds; }});
  const auto run = [](Index iterations, double time, bool reached) -> Json {
    return {{"iterations", iterations}, {"seconds", time}, {"reached", reached}};
  };
  return {{"loop", run(tuned.iterations, seconds[0], tuned.reached)},
          {"solve", run(automatic.iterations, seconds[1], automatic.objective <= goal)},
          {"algorithm1", run(paper.iterations, seconds[2], paper.objective <= goal)},
          {"1e-3", proof(member.solve({.tolerance = 1e-3}), 1e-3)},
          {"1e-6", proof(answer, 1e-6)},
          {"converged", errors}};
}

double resident_bytes(const std::string& name) {
  std::ifstream status("/proc/self/status");
  double kilobytes = 0;
  for (std::string word; status >> word;) {
    if (word == name) status >> kilobytes;
  }
  return 1024 * kilobytes;
}

/// Both have the problem's data in their peak, and neither has the sums that the steps come from.
/// The peak of `solve` is in the repair of y and the test at its end, which the time leaves out.
Json cost(Member& member, bool of_loop) {
  constexpr Index iterations = 100;
  if (!of_loop) member.plain = {};
  malloc_trim(0);
  std::ofstream("/proc/self/clear_refs") << "5";  // Resets the peak.
  Record first, last;
  const auto note = [&](const Progress& now) {
    if (now.iterations < iterations) (now.iterations == 0 ? first : last) = now;
    return true;
  };
  const double seconds = least_times({[&] {
    if (of_loop) return seconds_of_loop(member.plain, 1, iterations) / iterations;
    member.solve({.tolerance = 0, .max_iterations = iterations, .callback = note});
    return (last.seconds - first.seconds) / static_cast<double>(last.iterations);
  }})[0];
  const auto sums =
      static_cast<double>(member.plain.row_sums.size() + member.plain.column_sums.size());
  return {{"seconds", seconds}, {"bytes", resident_bytes("VmHWM:") - sizeof(double) * sums}};
}

Json terms_of(const std::vector<Term>& terms) {
  Json list;
  for (const Term& h : terms) {
    list.push_back({{"kind", h.kind},
                    {"size", h.size},
                    {"weight", h.weight},
                    {"planes", h.planes},
                    {"data", std::vector(h.data.begin(), h.data.end())}});
  }
  return list;
}

Json exported(const Member& member) {
  std::vector<Index> rows, cols;
  std::vector<double> entries;
  member.for_each_entry([&](Index i, Index j, double entry) {
    if (entry == 0) return;
    rows.push_back(i);
    cols.push_back(j);
    entries.push_back(entry);
  });
  const Result answer = member.solve({});
  return {{"f", terms_of(member.plain.f)},
          {"g", terms_of(member.plain.g)},
          {"rows", rows},
          {"cols", cols},
          {"entries", entries},
          {"status", to_string(answer.status)},
          {"objective", answer.objective},
          {"lower_bound", answer.lower_bound},
          {"x", std::vector(answer.x.begin(), answer.x.end())}};
}

}  // namespace
}  // namespace saddle::benchmarks::imaging

int main(int argc, char** argv) {
  using namespace saddle::benchmarks::imaging;
  if (argc < 5) {
    std::cerr << "usage: imaging race|loop|solve|export FAMILY MEMBER SIDE [THREADS]\n";
    return 2;
  }
  const std::string task = argv[1];
  const saddle::detail::EigenThreads threads(argc > 5 ? std::stoi(argv[5]) : 1, false);
  with_member(argv[2], std::stol(argv[4]), std::stoul(argv[3]),
              [&](const auto& problem, auto f, auto g) {
                Member member = erased(problem, std::move(f), std::move(g));
                std::cout << (task == "race"     ? race(member)
                              : task == "export" ? exported(member)
                                                 : cost(member, task == "loop"))
                          << '\n';
              });
}
