// All of Kleene's C++ interface.
#pragma once

#include "kleene/connection.h"
#include "kleene/database.h"
#include "kleene/datalog.h"
#include "kleene/error.h"
#include "kleene/result.h"
#include "kleene/script.h"
#include "kleene/value.h"
#include "kleene/views.h"
