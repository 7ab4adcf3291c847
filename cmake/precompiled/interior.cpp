// The part of saddle::precompiled for the interior-point method.

#include <saddle/stages/interior/interior_method_impl.hpp>
