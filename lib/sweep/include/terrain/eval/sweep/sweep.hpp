#pragma once

// The path by which release 0.1 installed this header.
#include "terrain/sweep/sweep.hpp"
