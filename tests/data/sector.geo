// A quarter of a disc of radius 2, one unit thick in 3D: triangles or prisms up to radius 1, and
// quadrilaterals or hexahedra outside. The outer cells and the rim are in two groups each.
//
//   gmsh sector.geo -3 -order 2 -format msh41 -bin -o sector_41_binary.msh
//   gmsh sector.geo -2 -setnumber flat 1 -order 2 -format msh22 -bin -o sector_22_binary.msh
//   gmsh sector.geo -2 -setnumber flat 1 -order 2 -format msh41 -part 2 -save_parametric -o sector_41_parts.msh
//   gmsh sector.geo -3 -order 2 -bin -o sector_binary.vtk
//   gmsh sector.geo -2 -setnumber flat 1 -order 2 -o sector.inp
//   gmsh sector.geo -2 -setnumber flat 1 -order 2 -format msh1 -o sector_1.msh
//   gmsh sector.geo -2 -setnumber flat 1 -order 2 -string "Mesh.SecondOrderIncomplete=1;" -o sector.unv
//
// VTK 9.1 saved sector_binary.vtk again as the three sector_*.vtu.

Point(1) = {0, 0, 0};
Point(2) = {1, 0, 0};
Point(3) = {2, 0, 0};
Point(4) = {0, 2, 0};
Point(5) = {0, 1, 0};

Line(1)   = {1, 2};
Line(2)   = {2, 3};
Circle(3) = {3, 1, 4};
Line(4)   = {4, 5};
Line(5)   = {5, 1};
Circle(6) = {2, 1, 5};

Curve Loop(1) = {1, 6, 5};
Curve Loop(2) = {6, -4, -3, -2}; // clockwise
Plane Surface(1) = {1};
Plane Surface(2) = {2};

Transfinite Curve {1, 2, 4, 5} = 2;
Transfinite Curve {3, 6} = 3;
Transfinite Surface {2};
Recombine Surface {2};

core[] = Extrude {0, 0, 1} { Surface{1}; Layers{1}; Recombine; };
ring[] = Extrude {0, 0, 1} { Surface{2}; Layers{1}; Recombine; };

If (!Exists(flat))
  Physical Volume("core", 1) = {core[1]};
  Physical Volume("ring", 2) = {ring[1]};
  Physical Volume("shell", 3) = {ring[1]};
  Physical Surface("rim", 11) = {ring[4]};
  Physical Surface("outside", 12) = {ring[4], 1, 2};
Else
  Physical Surface("core", 1) = {1};
  Physical Surface("ring", 2) = {2};
  Physical Surface("shell", 3) = {2};
  Physical Curve("rim", 11) = {3};
  Physical Curve("outside", 12) = {3, 1, 2};
EndIf
