#pragma once

// Refuses the flags under which the library would compile and then give wrong answers.

// Clang has no macro for -fassociative-math, -fno-honor-nans or -fno-honor-infinities alone.
#if defined(__FAST_MATH__) || defined(_M_FP_FAST)
#error "saddle needs infinity, NaN and exact rounding: remove -ffast-math, -Ofast or /fp:fast"
#elif defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__
#error "saddle needs infinity for bounds and NaN for unknown values: remove -ffinite-math-only"
#elif defined(__ASSOCIATIVE_MATH__)
#error "saddle needs sums in order: remove -fassociative-math or -funsafe-math-optimizations"
#endif

static_assert(sizeof(1.0) == sizeof(double),
              "saddle needs its constants in double precision: remove -fsingle-precision-constant");

// A single matrix may still be declared with Eigen::RowMajor.
#ifdef EIGEN_DEFAULT_TO_ROW_MAJOR
#error "saddle would read its own matrices transposed: remove EIGEN_DEFAULT_TO_ROW_MAJOR"
#endif

#ifdef EIGEN_NO_AUTOMATIC_RESIZING
#error "saddle resizes vectors by assigning to them: remove EIGEN_NO_AUTOMATIC_RESIZING"
#endif
