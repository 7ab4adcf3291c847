#pragma once

// What the driver sees of the interior-point method.

#include <saddle/core/deadline.hpp>
#include <saddle/core/linkage.hpp>
#include <saddle/core/saddle_form.hpp>
#include <saddle/core/types.hpp>
#include <saddle/linalg/factor_cost.hpp>

#include <cstdint>
#include <memory>

namespace saddle::detail {

/// What the method is to find.
enum class Sought : std::uint8_t { solution, proof_of_infeasibility, unbounded_direction };

/// By the entries of K alone, or by all terms; see `find_natural_units`.
enum class Units : std::uint8_t { equilibrated, natural };

class InteriorMethod {
 public:
  InteriorMethod() = default;
  InteriorMethod(const InteriorMethod&) = delete;
  InteriorMethod& operator=(const InteriorMethod&) = delete;
  virtual ~InteriorMethod() = default;

  /// That of the linear algebra, as far as it is known without an analysis, and after one.
  virtual FactorCost least_cost() const = 0;
  virtual FactorCost analyse() = 0;
  /// Both return false if they can make no progress. The start is near the `iterate` if that is of
  /// use. It has the first variables of the form, or is empty.
  virtual bool start(const Vector<double>& iterate) = 0;
  virtual bool step() = 0;
  virtual bool started_warm() const = 0;

  /// The variables of the form that it was made from.
  virtual Vector<double> point() const = 0;
  /// The same, projected onto the face that they tend to. There may be a `second` way to do that.
  virtual Vector<double> on_face(bool second) = 0;
  virtual bool has_second_face() const = 0;
  virtual bool has_cones() const = 0;
  /// Whether the next point may go unchecked. A curved objective can lose digits from step to step,
  /// and a point that runs off may show a ray.
  virtual bool may_skip_check() const = 0;
  /// Whether one side has grown by orders of magnitude.
  virtual bool runs_off() const = 0;
  /// The sum of the complementary products, which is the duality gap once the equations hold.
  virtual double gap() const = 0;
  /// The share of its first value that the gap has come to.
  virtual double progress() const = 0;
  /// For how many steps neither the gap nor a residual has halved.
  virtual int idle_steps() const = 0;
};

/// The method for a form, not yet analysed. `dense` is K unless the form holds its
/// entries, `first_scale` is where equilibration starts, and `centre` is a point to measure from.
/// Any of them may be empty.
SADDLE_LINKAGE std::unique_ptr<InteriorMethod> make_interior_method(
    SaddleForm form, Eigen::MatrixXd dense, Sought sought, Units units,
    const Vector<double>& first_scale, const Vector<double>& centre, const Deadline& deadline);

/// The same on a working set that the iterate suggests, or null if none is worth it.
SADDLE_LINKAGE std::unique_ptr<InteriorMethod> make_sifting(SaddleForm form,
                                                            const Vector<double>& iterate,
                                                            const Deadline& deadline);

}  // namespace saddle::detail
