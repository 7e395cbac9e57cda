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
    added_diffusion
  };

  constexpr unsigned int n_variables = 13;

  /// The variable's place in Graph::Term::variables.
  constexpr unsigned int
  bit_of(const Variable variable)
  {
    return 1U << static_cast<unsigned int>(variable);
  }
} // namespace fve
