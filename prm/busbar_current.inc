# The potential of busbar.prm, whose definitions it sees.

subsection Equation
  set Diffusion = k/(L*T)  # Wiedemann and Franz
end

subsection Boundary default
  set Type = Neumann
end

subsection Boundary plus
  set Where = x < -0.0599
  set Value = volts
end

subsection Boundary minus
  set Where = x > 0.0599
  set Value = 0
end

subsection Result current
  set Value = outflow(minus)
  set Unit  = A/m
end
