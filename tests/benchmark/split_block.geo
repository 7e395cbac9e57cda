// bored_block.geo with each tetrahedron split into four hexahedra, as fve splits them.
Include "bored_block.geo";
Mesh.SubdivisionAlgorithm = 2;
Mesh.SecondOrderLinear = 1;
