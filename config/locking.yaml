# Which formulations lock as a solid becomes incompressible.
title: Nearly incompressible solids

meshes:
  polygons: {generator: lloyd, size: 4}
  quadrilaterals: {generator: distorted, size: 4}
  triangles: {generator: triangles, size: 4}

problems:
  swirl:
    type: elasticity
    plane: strain
    young: 1
    poisson: nu
    # The divergence shrinks with 1 - 2ν, so the stresses stay finite.
    exact:
      - pi*sin(pi*x)^2*sin(2*pi*y) + (1 - 2*nu)*sin(pi*x)*sin(pi*y)
      - -pi*sin(pi*y)^2*sin(2*pi*x) + (1 - 2*nu)*sin(pi*x)*sin(pi*y)
    coefficients:
      nu=0.3: {define: {nu: 0.3}}
      nu=0.4999: {define: {nu: 0.4999}}
      nu=0.4999999: {define: {nu: 0.4999999}}

studies:
  locking:
    title: A smooth solution as ν nears 1/2
    problem: swirl
    mesh: [polygons, quadrilaterals, triangles]
    p: 1-5
    formulation: [S1, S2, S3-VC, S4, S5, V1, V2, V3, V4, V5, V6]
    max_ell: 15
    condition: false
    probes:
      stress: {at: [0.3, 0.4], quantity: stress_xx}

figures:
  locking_polygons: {study: locking, mesh: polygons, show: &shown [error_l2, error_energy, probe_stress]}
  locking_quadrilaterals: {study: locking, mesh: quadrilaterals, show: *shown}
  locking_triangles: {study: locking, mesh: triangles, show: *shown}
