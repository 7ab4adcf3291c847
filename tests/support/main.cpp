// The main() of the test programs under Catch2 v2. Version 3 brings its own.

#define CATCH_CONFIG_MAIN
#include <catch2/catch.hpp>
