// Brings a view's program to the form that can be kept current.
#pragma once

#include "datalog/ir/program.h"

namespace kleene::engine::inline datalog {

// Gives each table one relation and each output a relation of its own. Each set that is not
// recursive becomes an aggregate, which counts the derivations of each row. Relations keep their
// ids.
//
//   set out(b) :- e(_, b).    ==>    bag derivations(b) :- e(_, b).    out = derivations by b.
Program made_maintainable(Program program);

}  // namespace kleene::engine::inline datalog
