meshes:
  mesh: {file: mesh.vtu}
studies:
  cube:
    problem: laplace
    mesh: [quad, mesh]
    p: [1, 2]
    formulation: [S1, V2-VC]
    tau: [1e-4, 1]
