// Kleene's stand-in for the Soufflé header of this name. It has only what a functor needs.
#pragma once

#include "souffle/SouffleInterface.h"
