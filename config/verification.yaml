# Standard benchmarks, each with its reference value. See docs/verification.md.
title: Verification

meshes:
  membrane: {generator: annulus, size: 3, inner: 2, inner_y: 1, outer: 3.25, outer_y: 2.75}
  slab: {generator: squares, size: 20, box: [0, 0, 0.6, 1]}
  tube: {generator: annulus, size: 2, inner: 1, outer: 2}
  beam: {generator: lloyd, size: 3, box: [0, -6, 48, 6]}
  tapered: {generator: squares, size: 8, corners: [[0, 0], [48, 44], [48, 60], [0, 44]]}
  square: {generator: squares, size: 4}
  box: {generator: squares, size: 7}

problems:
  le1:    # in m and MPa
    type: elasticity
    young: 210000
    poisson: 0.3
    thickness: 0.1
    dirichlet: {left: [0, null], bottom: [null, 0]}
    pressure: {outer: -10}
  t4:
    type: diffusion
    coefficient: 52
    dirichlet: {bottom: 100}
    robin:
      right: {h: 750, ambient: 0}
      top: {h: 750, ambient: 0}
  lame:
    type: elasticity
    plane: strain
    young: 1000
    poisson: 0.3
    dirichlet: {left: [0, null], bottom: [null, 0]}
    pressure: {inner: 1}
  timoshenko:    # a force of 1000 as a parabolic shear; the root warps as the solution does
    type: elasticity
    parameters: {P: 1000, L: 48, D: 12, E: 30000000, nu: 0.3}
    define: {I: D^3/12}
    young: E
    poisson: nu
    dirichlet:
      left: [-P*y*(2 + nu)*(y^2 - D^2/4)/(6*E*I), P*nu*y^2*L/(2*E*I)]
    traction:
      right: [0, P*(D^2/4 - y^2)/(2*I)]
  cook:
    type: elasticity
    young: 1
    poisson: 1/3
    dirichlet: {left: 0}
    traction: {right: [0, 1/16]}
  cook_rubber:
    type: elasticity
    plane: strain
    young: 250
    poisson: 0.4999
    dirichlet: {left: 0}
    traction: {right: [0, 100/16]}
  solkz:
    type: stokes
    form: physical
    viscosity: 1e6^y
    load: [0, sin(2*y)*cos(3*pi*x)]
    dirichlet: {left: [0, null], right: [0, null], bottom: [null, 0], top: [null, 0]}
  cavity:
    type: stokes
    form: physical
    dirichlet: {top: [1, 0], left: 0, right: 0, bottom: 0}    # the walls get the corners

studies:
  le1:
    title: NAFEMS LE1, elliptic membrane
    problem: le1
    fields: true
    mesh: membrane
    <<: &method {p: [2, 4, 6, 8], formulation: S3-VC, condition: false}
    probes:
      hoop: {at: [2, 0], quantity: stress_yy, expected: 92.7, tolerance: 1e-3, source: NAFEMS}
      pull: {reaction: bottom, component: y, expected: -3.25, tolerance: 1e-10, source: Statics}
  t4:
    title: NAFEMS T4, heat with convection
    problem: t4
    mesh: slab
    <<: *method
    probes:
      side: {at: [0.6, 0.2], quantity: u, expected: 18.25376, tolerance: 1e-4, source: Its series}
  lame:
    title: Lamé's cylinder
    problem: lame
    mesh: tube
    <<: *method
    probes:
      hoop: {at: [1, 0], quantity: stress_yy, expected: 1.66666667, tolerance: 1e-4, source: Closed form}
      peak: {maximum: von_mises, expected: 2.3132468, tolerance: 1e-4, source: Closed form}
      wall: {along: [[1, 0], [2, 0]], quantity: stress_yy}
  timoshenko:
    title: Timoshenko's cantilever
    problem: timoshenko
    mesh: beam
    <<: *method
    probes:
      tip: {at: [48, 0], quantity: displacement_y, expected: 0.0089, tolerance: 1e-8, source: Closed form}
      root: {reaction: left, component: moment, expected: -48000, tolerance: 1e-8, source: Statics}
  cook:
    title: Cook's membrane
    problem: cook
    fields: true
    mesh: tapered
    <<: *method
    probes:
      tip: {at: [48, 52], quantity: displacement_y, expected: 23.968, tolerance: 2e-4, source: NGSolve; published 23.97}
  cook_rubber:
    title: Cook's membrane, ν = 0.4999
    problem: cook_rubber
    mesh: tapered
    <<: *method
    probes:
      tip: {at: [48, 60], quantity: displacement_y, expected: 7.771, tolerance: 3e-3, source: "NGSolve, mixed"}
      stress: {at: [25, 36], quantity: stress_xx, expected: 2.871, tolerance: 3e-3, source: "NGSolve, mixed"}
  solkz:
    title: SolKz
    problem: solkz
    mesh: square
    <<: *method
    probes:
      flow: {at: [0.2, 0.3], quantity: velocity_x, expected: 1.8914e-5, tolerance: 1e-4, source: NGSolve}
  cavity:
    title: Lid-driven cavity
    problem: cavity
    fields: true
    mesh: box
    <<: *method
    probes:
      centre: {at: [0.5, 0.5], quantity: velocity_x, expected: -0.20519, tolerance: 1e-4, source: NGSolve}
