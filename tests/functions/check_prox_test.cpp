#include <saddle/functions/check_prox.hpp>
#include <saddle/functions/group_norm.hpp>
#include <saddle/functions/lambda_function.hpp>
#include <saddle/functions/losses.hpp>

#include <cmath>
#include <string>

#include "functions/subject.hpp"
#include "support/catch.hpp"

namespace saddle::test {
namespace {

/// A stand-in for a member: out_i = entry(v_i, step), or entry(v_i) if the member takes no step.
auto each_entry(double (*entry)(double, double)) {
  return [entry](const ConstVectorRef<double>& v, double step, VectorRef<double>& out) {
    detail::assign(out, [&](Index i) { return entry(v[i], step); });
  };
}
auto each_entry(double (*entry)(double)) {
  return [entry](const ConstVectorRef<double>& v, VectorRef<double>& out) {
    detail::assign(out, [&](Index i) { return entry(v[i]); });
  };
}

void reports(const Subject<double>& h, const std::string& fault) {
  const ProxReport report = check_prox(SubjectPolicy<double>{&h}, 4);
  CHECK_FALSE(report.passed);
  CHECK_THAT(report.message, ContainsSubstring(fault));
}

/// Half the squared norm, with a prox_at that ignores its step.
struct WrongCoordinates {
  static void prox(const ConstVectorRef<double>& v, double step, VectorRef<double> out) {
    SquaredL2Norm().prox(v, step, out);
  }
  static double prox_at(Index /*i*/, double v, double /*step*/) { return v / 2; }
};

/// A group norm that claims to take a step for each entry.
struct WrongBlocks : GroupNorm {
  static void tie_steps(const VectorRef<double>& /*steps*/) {}
};

}  // namespace

TEST_CASE("check_prox names the member that is wrong") {
  const SquaredL2Norm square;
  Subject<double> h(&square);
  const ProxReport right = check_prox(SubjectPolicy<double>{&h}, 4);
  REQUIRE((right && right.message.empty()));

  SECTION("a prox that is not finite") {
    h.prox = each_entry([](double v, double /*step*/) { return std::sqrt(v); });
    reports(h, "prox writes NaN to out[");
  }
  SECTION("a prox that skips an entry") {
    h.prox = [](const auto& v, double /*step*/, auto& out) {
      for (Index i = 0; i < 3; ++i) out[i] = v[i];
    };
    reports(h, "prox leaves out[3] unset");
  }
  SECTION("hard thresholding, which is not convex") {
    h.prox = each_entry([](double v, double step) { return v * v > 2 * step ? v : 0.0; });
    reports(h, "not firmly nonexpansive");
  }
  SECTION("a prox that ignores its step") {
    h.prox = each_entry([](double v, double /*step*/) { return v / 2; });
    reports(h, "prox misuses its step");
  }
  SECTION("a value without its factor of a half") {
    h.value = [&](const auto& x) { return 2 * square.value(x); };
    reports(h, "value disagrees with prox");
  }
  SECTION("a conjugate prox with its step inverted") {
    h.conjugate_prox = each_entry([](double v, double step) { return v / (1 + 1 / step); });
    reports(h, "Moreau's identity");
  }
  SECTION("a conjugate that is off by a constant") {
    h.conjugate_value = [&](const auto& y) { return square.value(y) + 1e-3; };
    reports(h, "Fenchel-Young");
  }
  SECTION("a domain that is too small") {
    h.project_domain = each_entry([](double v) { return std::fmax(v, 0); });
    reports(h, "project_domain is not");
  }
  SECTION("a conjugate domain that is too small") {
    h.project_conjugate_domain = each_entry([](double v) { return std::fmax(v, 0); });
    reports(h, "project_conjugate_domain is not");
  }
  SECTION("too much strong convexity") {
    h.strong_convexity = 1.01;
    reports(h, "strong_convexity() is 1.01");
  }
  SECTION("too little smoothness") {
    h.smoothness = 0.99;
    reports(h, "smoothness() is 0.99");
  }
}

TEST_CASE("check_prox tests coordinates, blocks and gradients") {
  CHECK_THAT(check_prox(WrongCoordinates{}, 4).message, ContainsSubstring("prox_at gives"));
  CHECK_THAT(check_prox(WrongBlocks{GroupNorm(Groups::consecutive(2))}, 4).message,
             ContainsSubstring("prox_with_steps"));

  const auto shrink = lambda_function(each_entry([](double v, double t) { return v / (1 + t); }));
  CHECK(check_prox(shrink.with_gradient(each_entry([](double x) { return x; }), 1), 4).passed);
  CHECK_THAT(
      check_prox(shrink.with_gradient(each_entry([](double x) { return -x; }), 1), 4).message,
      ContainsSubstring("gradient is"));
  CHECK_THROWS_WITH(check_prox(WrongCoordinates{}, 0),
                    "check_prox: size is 0, but must be at least 1");
}

}  // namespace saddle::test
