#pragma once

#include "input/settings.h"

// The calculus of a problem's expressions, before they are compiled.

namespace fve
{
  /// A material's data, each with its velocity put in.
  struct MaterialFormulas
  {
    MaterialFormulas(Graph &graph, const Coefficients &given, const Settings &settings);

    /// With the dispersion: 1, dim or dim² entries.
    std::vector<Expression> diffusion;

    /// Zeros if none is given, and the variables if another problem's flux gives it.
    std::vector<Expression> velocity;

    /// Zeros if none is given.
    std::vector<Expression> drive;

    Expression reaction;

    /// The one that is given, else the one that the exact solution implies, else zero.
    /// `Manufacture` adds to the first what it lacks at the exact solution.
    Expression source;

    /// A(∇u − g) of the exact solution, if there is one.
    std::vector<Expression> exact_flux;
  };


  /// In the case's coordinates.
  Expression
  divergence(Graph &graph, const std::vector<Expression> &vector, const Settings &settings);
} // namespace fve
