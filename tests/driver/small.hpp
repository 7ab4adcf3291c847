#pragma once

// The small problems that the tests of the loop share.

#include <saddle/driver/solver.hpp>
#include <saddle/functions/all.hpp>

#include <array>
#include <functional>
#include <utility>

#include "driver/erased.hpp"
#include "driver/planted.hpp"
#include "support/numbers.hpp"

namespace saddle::test {

inline constexpr std::array named_methods{Method::algorithm1, Method::algorithm2, Method::halpern,
                                          Method::chambolle_pock};

/// min 0.3 |x|_1 + |x|^2 / 4 + |K x - b|_1, with x and the rows in uneven units so that the solver
/// has to scale.
struct UnevenNet {
  UnevenNet() {
    const Planted p = plant(erased(ElasticNet(0.3, 0.5)), erased(L1Norm()), 8);
    K = p.K;
    b = p.b;
    optimum = p.optimum;
    Vec cols = Vec::Ones(K.cols());
    Vec rows = Vec::Ones(K.rows());
    K.col(0) *= cols[0] = 100;
    K.row(1) *= rows[1] = 50;
    b[1] *= rows[1];
    f = erased(ElasticNet(0.3 * cols, 0.5 * cols.cwiseAbs2()));
    g = erased(shifted(L1Norm(rows.cwiseInverse()), b));
  }

  Result solve(const Options& options = {}) const { return solve_erased(f, g, K, options); }

  double primal(const Vec& x) const { return f.value(x) + g.value(times(K, x)); }
  double dual(const Vec& y) const {
    return -f.conjugate_value(Vec(-transposed_times(K, y))) - g.conjugate_value(y);
  }

  Mat K;
  Vec b;
  double optimum;
  ErasedFunction f = erased(Zero()), g = f;
};

/// h, with `after` called on the result of each prox of h or of its conjugate.
inline ErasedFunction watched(const ErasedFunction& h, std::function<void(Out)> after) {
  struct Watched : ErasedFunction {
    std::function<void(Out)> after;

    void prox(In v, double step, Out out) const {
      h->prox(v, step, out);
      after(out);
    }
    void conjugate_prox(In v, double step, Out out) const {
      h->conjugate_prox(v, step, out);
      after(out);
    }
    void prox_with_steps(In v, In steps, Out out) const {
      ErasedFunction::prox_with_steps(v, steps, out);
      after(out);
    }
  };
  return erased(Watched{h, std::move(after)});
}

}  // namespace saddle::test
