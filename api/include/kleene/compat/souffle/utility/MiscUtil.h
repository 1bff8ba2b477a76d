// Kleene's stand-in for the Soufflé header of this name, which functor libraries often include. It
// has only the standard headers that they get through it.
#pragma once

#include <cassert>
#include <chrono>
#include <iostream>
#include <map>
#include <memory>
#include <optional>
#include <utility>
