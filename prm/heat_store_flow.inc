# The head of heat_store.prm, whose definitions it sees. The water's storage is too slight to matter.

subsection Equation
  set Capacity  = 0
  set Diffusion = 1e-4
end

subsection Material aquifer
  set Where     = abs(y - 30) < 10
  set Diffusion = 20
end

subsection Boundary default
  set Type = Neumann
end

subsection Boundary xmax
  set Value = 0
end

subsection Well fill
  set Position = 0, 20
  set To       = 0, 40
  set Rate     = if(summer, rate, 0)
end

subsection Well draw
  set Position = 0, 20
  set To       = 0, 40
  set Rate     = if(summer, 0, -rate)
end
