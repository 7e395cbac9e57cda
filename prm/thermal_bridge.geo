// A concrete balcony slab that pierces an insulated wall: a vertical section, in metres.
// The room is on the left. Mesh it with:  gmsh -2 thermal_bridge.geo
SetFactory("OpenCASCADE");

//              x      y     z  width  height
Rectangle(1) = {-0.6, -0.1,  0, 1.52,  0.2};  // floor and balcony
Rectangle(2) = { 0,    0.1,  0, 0.2,   0.6};  // masonry above
Rectangle(3) = { 0,   -0.7,  0, 0.2,   0.6};  // and below
Rectangle(4) = { 0.2,  0.1,  0, 0.12,  0.6};  // insulation above
Rectangle(5) = { 0.2, -0.7,  0, 0.12,  0.6};  // and below

// Parts that touch must share their edges, or no heat passes between them.
BooleanFragments{ Surface{1:5}; Delete; }{}

Physical Surface("concrete")   = {1};
Physical Surface("masonry")    = {2, 3};
Physical Surface("insulation") = {4, 5};

e = 1e-4;
cut() = Curve In BoundingBox{-0.6 - e, -1, -e, -0.6 + e, 1, e};
cut() += Curve In BoundingBox{-1, 0.7 - e, -e, 1, 0.7 + e, e};
cut() += Curve In BoundingBox{-1, -0.7 - e, -e, 1, -0.7 + e, e};
inside() = Curve In BoundingBox{-1, -1, -e, e, 1, e};
inside() -= cut();

Physical Curve("inside")  = inside();
Physical Curve("outside") = Curve In BoundingBox{0.32 - e, -1, -e, 1, 1, e};
Physical Curve("cut")     = cut();

// The sides are straight, so coarse triangles will do: fve splits and refines them.
MeshSize{ PointsOf{ Surface{:}; } } = 0.15;
