# The paper's formulations on three nonlinear cases. The expected values are NGSolve's.
title: Which formulation for a nonlinear case?

meshes:
  polygons: {generator: lloyd, size: 3, box: [0, 0, 254, 254]}
  web: {generator: squares, size: 4, corners: [[0, 0], [48, 44], [48, 60], [0, 44]]}
  layer: {generator: squares, size: 4, box: [0, 0, 4, 1]}

problems:
  panel:
    type: plate
    ply: {e1: 181000, e2: 10270, nu12: 0.28, g12: 7170, g13: 7170, g23: 4000, thickness: 0.127}
    define: {a: 45 - 30*(2*x/254 - 1)^2}
    layup: "[±a]3s"
    shear: uniform
    shape: 0.15*sin(pi*x/254)*sin(pi*y/254)
    supports: {all: simple}
    dirichlet: {left: [0, null], right: [-0.12, null]}
    point_supports: [{at: [0, 0], value: [null, 0]}]
  cook:    # μ = 40 and λ = 100
    type: elasticity
    plane: strain
    young: 760/7
    poisson: 5/14
    dirichlet: {left: 0}
    traction: {right: [0, 4]}
  pad:    # rubber between two plates, squeezed by 15%
    type: elasticity
    plane: strain
    young: 3
    poisson: 0.4999
    dirichlet: {bottom: 0, top: [0, -0.15]}

studies:
  panel:
    title: A steered panel past buckling
    problem: panel
    mesh: polygons
    <<: &method
      analysis: nonlinear
      p: 2-5
      formulation: [S1, S2, S3-VC, S4, S5, V1, V2, V3, V4, V5, V6]
      max_ell: 15
      max_steps: 40
      estimate: false
    probes:
      force: {reaction: left, component: x, expected: 4828.36, tolerance: 5e-3, source: NGSolve}
  cook:
    title: Cook's membrane at large strain
    problem: cook
    mesh: web
    <<: *method
    probes:
      tip: {at: [48, 52], quantity: displacement_y, expected: 10.29, tolerance: 5e-3, source: NGSolve}
  pad:
    title: A bonded rubber pad
    problem: pad
    mesh: layer
    <<: *method
    probes:
      force: {reaction: bottom, component: y, expected: 16.2, tolerance: 5e-2, source: NGSolve}
