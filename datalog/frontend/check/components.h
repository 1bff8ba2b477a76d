// Expands components: each `.init` copies a component's definitions, and puts the instance's name
// before every name that they declare.
//
//   .comp Graph<N> { .decl edge(a: N, b: N)         .decl g.edge(a: symbol, b: symbol)
//                    edge(b, a) :- edge(a, b). }    g.edge(b, a) :- g.edge(a, b).
//   .init g = Graph<symbol>                   ==>
#pragma once

#include "datalog/frontend/syntax/diagnostics.h"
#include "datalog/frontend/syntax/tree.h"

namespace kleene::engine::inline datalog::frontend {

Definitions expand_components(Component program, Diagnostics& diagnostics);

}  // namespace kleene::engine::inline datalog::frontend
