// Kleene's stand-in for the Soufflé header of this name: all that a functor needs.
#pragma once

#include "souffle/RecordTable.h"
#include "souffle/SymbolTable.h"
