// A bracket in mm, with a pin hole. Mesh it with: gmsh -2 bracket.geo
SetFactory("OpenCASCADE");
Rectangle(1) = {0, -20, 0, 100, 40};
Disk(2) = {75, 0, 0, 8};
BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;};

Physical Surface("plate") = {3};
Physical Curve("wall") = Curve In BoundingBox{-1, -21, -1, 1, 21, 1};
Physical Curve("hole") = Curve In BoundingBox{66, -9, -1, 84, 9, 1};

Mesh.MeshSizeMax = 14;
Mesh.RecombineAll = 1;
Mesh.ElementOrder = 3;  // so that the edges follow the circle
Mesh.SecondOrderIncomplete = 1;
