#pragma once

#include <saddle/core/cone_barrier.hpp>
#include <saddle/core/function_ref.hpp>
#include <saddle/core/types.hpp>

#include <Eigen/SparseCore>

#include <cstdint>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

namespace saddle::detail {

/// scale * z[index] + offset
struct Affine {
  Index index = 0;
  double scale = 1;
  double offset = 0;

  friend Affine operator+(Affine v, double b) { return {v.index, v.scale, v.offset + b}; }
  friend Affine operator-(Affine v, double b) { return v + -b; }
  friend Affine operator*(double a, Affine v) { return {v.index, a * v.scale, a * v.offset}; }
};

/// The sum of the two.
struct AffinePair {
  Affine first, second = {0, 0};
};

/// How the entries of a cone hold a matrix.
enum class Storage : std::uint8_t {
  none,
  triangle,        ///< The lower one by columns, with sqrt(2) times each entry off the diagonal.
  symmetric,       ///< Whole, and it must be symmetric.
  symmetric_part,  ///< Whole, and the rest is free.
};

/// Which cone it is. Only the barriers that some description names are compiled.
struct ConeShape {
  /// It borrows the rows. Null stands for the second-order cone.
  std::unique_ptr<ConeBarrier> (*make)(const ConeRows&, const ConeShape&) = nullptr;
  /// Of a power cone.
  double exponent = 0;
  /// Of a semidefinite one, with the weight of a term -log det.
  Storage storage = Storage::none;
  Index order = 0;
  double logarithm = 0;
  /// What it adds to the time of a first-order and of an interior-point step, as in FactorCost.
  double prox_cost = 0, newton_cost = 0;

  bool second_order() const { return make == nullptr; }
};

/// The way back from a form in which the multipliers of cones stand for some variables.
class ReducedForm {
 public:
  ReducedForm() = default;
  ReducedForm(const ReducedForm&) = delete;
  ReducedForm& operator=(const ReducedForm&) = delete;
  virtual ~ReducedForm() = default;

  /// The entries of v whose variables are left.
  virtual Vector<double> kept(const Vector<double>& v) const = 0;
  /// All the variables, from those and the multipliers of all cones, end to end.
  virtual Vector<double> restored(const Vector<double>& z, const Vector<double>& lambda) const = 0;
};

/// The saddle problem that the factorisation stage solves: minimise over some entries of z, and
/// maximise over the rest,
///
///   z^T M z / 2 + <cost, z> + logarithms and entropies of single entries,
///
/// within bounds and cones. With bounds alone it is Rockafellar's extended
/// linear-quadratic program.
struct SaddleForm {
  struct Variable {
    /// 1 if it is minimised over, and -1 if it is maximised over.
    double side = 1;
    double cost = 0;
    /// Its entry of the diagonal of M.
    double curvature = 0;
    double lower = -infinity;
    double upper = infinity;
  };
  /// The convex term entropy * s log s - logarithm * log s, on s >= 0, times the variable's side.
  struct Smooth {
    Affine s;
    double logarithm = 0;
    double entropy = 0;
  };

  /// The variables in its rows are all on one side.
  struct Cone : ConeRows {
    ConeShape shape;
    double side = 1;
    /// What its entries have been multiplied by, if anything.
    std::vector<double> factors = {};
  };
  struct Tally {
    Index variables = 0;
    double entries = 0, prox_cost = 0, newton_cost = 0;
  };

  std::vector<Variable> variables;
  /// The entries of M below its diagonal. Those in one place add up.
  std::vector<Eigen::Triplet<double>> couplings;
  std::vector<Smooth> smooth;
  std::vector<Cone> cones;
  /// If there are semidefinite cones, this puts them in their cheapest form.
  std::unique_ptr<ReducedForm> (*reduce)(SaddleForm&) = nullptr;

  /// If it has a value, the form is only counted there and not stored.
  std::optional<Tally> tally;

  Index size() const { return tally ? tally->variables : std::ssize(variables); }
  Variable& operator[](Index j) { return tally ? discarded_ : variables[j]; }

  /// Adds variables, and returns the index of the first.
  Index add(double side, Index count = 1) {
    if (tally) {
      tally->variables += count;
    } else {
      variables.insert(variables.end(), count, {side});
    }
    return size() - count;
  }

  /// Adds a cone whose entry k is the sum of the two that `entry(k)` gives.
  void add_cone(const ConeShape& shape, Index count, FunctionRef<AffinePair(Index)> entry) {
    if (tally) {
      tally->entries += shape.second_order() ? 0 : static_cast<double>(count);
      tally->prox_cost += shape.prox_cost;
      tally->newton_cost += shape.newton_cost;
      return;
    }
    Cone cone{{}, shape};
    cone.terms.reserve(count);
    cone.offsets.reserve(count);
    for (int k = 0; k < count; ++k) {
      const AffinePair pair = entry(k);
      if (k == 0) cone.side = variables[pair.first.index].side;
      cone.offsets.push_back(pair.first.offset + pair.second.offset);
      for (const Affine& v : {pair.first, pair.second}) {
        if (v.scale != 0) cone.terms.push_back({k, static_cast<int>(v.index), v.scale});
      }
    }
    cones.push_back(std::move(cone));
  }

  /// Adds value * z_i * z_j.
  void couple(Index i, Index j, double value) {
    if (i == j) {
      (*this)[i].curvature += 2 * value;
    } else if (tally) {
      tally->entries += value != 0 ? 1 : 0;
    } else if (value != 0) {
      couplings.emplace_back(static_cast<int>(i > j ? i : j), static_cast<int>(i > j ? j : i),
                             value);
    }
  }

 private:
  Variable discarded_;
};

}  // namespace saddle::detail
