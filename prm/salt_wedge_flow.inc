# The fresh-water head of salt_wedge.prm. Sea water is 2.5% heavier.

subsection Equation
  set Diffusion = 0.01
  set Drive     = 0; -0.025*c
end

subsection Boundary default
  set Type = Neumann
end

subsection Boundary xmin
  set Type  = Neumann
  set Value = 6.6e-5
end

subsection Boundary xmax
  set Value = 0.025*(1 - y)
end
