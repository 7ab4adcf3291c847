// error: the function comes first: add(h, expression)

#define SADDLE_PRECOMPILED

#include <saddle/functions/penalties.hpp>
#include <saddle/models/problem_builder.hpp>

void build(saddle::ProblemBuilder& p) { p.add(p.variable(3), saddle::L1Norm{}); }
