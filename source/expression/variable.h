#pragma once

namespace fve
{
  /// What an expression may use besides the coordinates and the fields.
  enum class Variable : unsigned char
  {
    time,
    solution,
    velocity_x,
    velocity_y,
    velocity_z,
    normal_velocity,
    /// Of u_h, in a Result's integrand.
    gradient_x,
    gradient_y,
    gradient_z,

    // The rest are internal: a user's expression cannot name them.

    /// The index of the mesh file's element, by which a cell array is read.
    element,
    /// On a sub-face, by how much u rises across the cell.
    rise,
    /// These two smooth the data during continuation: the width of the ramp that replaces a jump in
    /// u, and an artificial diffusion.
    switch_width,
    added_diffusion,

    /// Stands for all CoupledVariables, and has no value of its own.
    coupled
  };

  /// Those with a value.
  constexpr unsigned int n_variables = unsigned(Variable::coupled);

  /// The variable's place in Graph::Term::variables.
  constexpr unsigned int
  bit_of(const Variable variable)
  {
    return 1U << static_cast<unsigned int>(variable);
  }


  /// What data may use of a coupled case.
  enum class Aspect : unsigned char
  {
    value,
    gradient_x,
    gradient_y,
    gradient_z,
    content,
    dissipation
  };

  constexpr unsigned int n_aspects = 6;

  /// The main case has the number 0, and Settings::coupled the next ones.
  struct CoupledVariable
  {
    unsigned int of_case = 0;
    Aspect       aspect  = Aspect::value;

    unsigned int
    index() const
    {
      return of_case * n_aspects + unsigned(aspect);
    }
  };
} // namespace fve
