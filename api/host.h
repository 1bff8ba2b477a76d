// What Kleene's own hosts need beyond the public interface: the shell, the PostgreSQL connector and
// the Python package. This header and its parts are not installed, and promise nothing.
#pragma once

#include "api/host/cluster.h"
#include "api/host/datalog_source.h"
#include "api/host/rows.h"
#include "api/host/tables.h"
