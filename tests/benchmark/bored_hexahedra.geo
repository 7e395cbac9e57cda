// The block of bored_block.geo, in hexahedra:  gmsh -3 -setnumber h 0.01 bored_hexahedra.geo
SetFactory("OpenCASCADE");
DefineConstant[h = 0.01];
Rectangle(1) = {0, 0, 0, 1, 1};
Disk(2) = {0.5, 0.5, 0, 0.2};
BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;};
Recombine Surface{3};
block[] = Extrude{0, 0, 1}{Surface{3}; Layers{Round(1/h)}; Recombine;};
Physical Volume("block", 1) = {block[1]};
Mesh.RecombinationAlgorithm = 3;
Mesh.MeshSizeMin = h;
Mesh.MeshSizeMax = h;
