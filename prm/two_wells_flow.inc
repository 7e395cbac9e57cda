# The flow for two_wells.prm: one well puts water into a closed layer of rough rock, and another
# takes it out. Times are in days.

subsection Field permeability
  set File  = darcy_permeability.txt
  set Cells = 32, 16
end

subsection Equation
  set Diffusion = permeability/1000
end

subsection Boundary default
  set Type = Neumann
end

subsection Well in
  set Position = 20, 20
  set Rate     = 10
end

subsection Well out
  set Position = 300, 140
  set Rate     = -10
end
