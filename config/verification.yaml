# Standard benchmarks, each with its reference value.
title: Verification

meshes:
  membrane: {generator: annulus, size: 3, inner: 2, inner_y: 1, outer: 3.25, outer_y: 2.75}
  slab: {generator: squares, size: 20, box: [0, 0, 0.6, 1]}
  tube: {generator: annulus, size: 2, inner: 1, outer: 2}
  beam: {generator: lloyd, size: 3, box: [0, -6, 48, 6]}
  tapered: {generator: squares, size: 8, corners: [[0, 0], [48, 44], [48, 60], [0, 44]]}
  square: {generator: squares, size: 4}
  box: {generator: squares, size: 7}
  ell: {file: meshes/ell_graded.off}
  wedge: {generator: squares, size: 4, corners: [[0, -2.5], [10, -0.5], [10, 0.5], [0, 2.5]]}
  straight: &grid {generator: curved_grid, size: 4, box: [0, 0, 254, 254], curves: [[[0, 127], [254, 127]]]}
  curved: {<<: *grid, curves: [[[0, 127], [84.6666667, 63.5], [169.3333333, 190.5], [254, 127]]]}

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
  drum: {type: diffusion}
  tank: {type: stokes, form: physical}
  fv32: {type: elasticity, young: 200e9, poisson: 0.3, density: 8000, dirichlet: {left: 0}}
  steered: &panel    # in N, mm and tonnes
    type: plate
    ply: {e1: 181000, e2: 10270, nu12: 0.28, g12: 7170, g13: 7170, g23: 4000, density: 1.54e-9, thickness: 0.127}
    define: {a: 90 + 75*abs(2*y/254 - 1), b: 180 - a}
    layup: "[a/b]3s"
    shear: uniform    # as in the reference solutions
    supports: {all: simple}
    coefficients:
      held: {dirichlet: {all: [0, 0]}}
      shortened:
        dirichlet: {left: [0, null], right: [-0.01, null]}
        point_supports: [{at: [0, 0], value: [null, 0]}]
  stiffened: &stiffened
    <<: *panel
    define: {a: 45 - 30*(2*x/254 - 1)^2, b: -a}
    stringers:
      curve0: &bar {young: 70000, poisson: 0.3, density: 2.7e-9, area: 12, inertia: 36, torsion: 16}
  offset:
    <<: *stiffened
    stringers: {curve0: {<<: *bar, offset: 3.762}}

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
      tip: {at: [48, 52], quantity: displacement_y, expected: 23.968, tolerance: 2e-4, source: NGSolve}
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
  drum:
    title: The L-shape's eigenvalues
    problem: drum
    mesh: ell
    <<: &modes {analysis: modes, count: 4, p: [4, 8], formulation: S3-VC, condition: false}
    fields: true
    probes:
      e1: {eigenvalue: 1, expected: 9.639723844022, tolerance: 1e-6, source: fem4m}
      e2: {eigenvalue: 2, expected: 15.197251926454, tolerance: 1e-6, source: fem4m}
      e3: {eigenvalue: 3, expected: 19.739208802179, tolerance: 1e-6, source: Closed form}
      e4: {eigenvalue: 4, expected: 29.521481114145, tolerance: 1e-6, source: fem4m}
  tank:
    title: Stokes eigenvalues of the unit square
    problem: tank
    mesh: box
    <<: *modes
    probes:
      e1: {eigenvalue: 1, expected: 52.344691168, tolerance: 1e-6, source: fem4m}
      e2: {eigenvalue: 2, expected: 92.124393972, tolerance: 1e-6, source: fem4m}
      e3: {eigenvalue: 3, expected: 92.124393972, tolerance: 1e-6, source: fem4m}
      e4: {eigenvalue: 4, expected: 128.209584314, tolerance: 1e-6, source: fem4m}
  fv32:
    title: NAFEMS FV32, a tapered membrane
    problem: fv32
    mesh: wedge
    <<: *modes
    probes:
      f1: {frequency: 1, expected: 44.623, tolerance: 1e-3, source: NAFEMS}
      f2: {frequency: 2, expected: 130.03, tolerance: 1e-3, source: NAFEMS}
      f3: {frequency: 3, expected: 162.7, tolerance: 1e-3, source: NAFEMS}
      f4: {frequency: 4, expected: 246.05, tolerance: 1e-3, source: NAFEMS}
  steered_modes:
    title: "A steered panel: frequencies"
    problem: steered
    mesh: straight
    <<: &vibrating {analysis: modes, count: 4, coefficient: held, p: [4, 6], formulation: S3-VC, condition: false}
    probes:
      f1: {frequency: 1, expected: 153.049, tolerance: 1e-3, source: NGSolve}
      f2: {frequency: 2, expected: 298.799, tolerance: 1e-3, source: NGSolve}
      f3: {frequency: 3, expected: 355.701, tolerance: 1e-3, source: NGSolve}
      f4: {frequency: 4, expected: 503.802, tolerance: 1e-3, source: NGSolve}
  steered_buckling:
    title: "A steered panel: buckling"
    problem: steered
    mesh: straight
    <<: &buckling {analysis: buckling, count: 2, coefficient: shortened, p: [4, 6], formulation: S3-VC, condition: false}
    probes:
      force: {reaction: left, component: x, expected: 570.07, tolerance: 1e-3, source: NGSolve}
      e1: {eigenvalue: 1, expected: 13.5668, tolerance: 1e-3, source: NGSolve}
      e2: {eigenvalue: 2, expected: 13.6598, tolerance: 1e-3, source: NGSolve}
  stiffened_modes:
    title: "With a straight stringer: frequencies"
    problem: stiffened
    mesh: straight
    <<: *vibrating
    probes:
      f1: {frequency: 1, expected: 162.878, tolerance: 1e-3, source: NGSolve}
      f2: {frequency: 2, expected: 353.393, tolerance: 1e-3, source: NGSolve}
      f3: {frequency: 3, expected: 466.907, tolerance: 1e-3, source: NGSolve}
      f4: {frequency: 4, expected: 604.544, tolerance: 1e-3, source: NGSolve}
  stiffened_buckling:
    title: "With a straight stringer: buckling"
    problem: stiffened
    mesh: straight
    <<: *buckling
    probes:
      force: {reaction: left, component: x, expected: 666.677, tolerance: 1e-3, source: NGSolve}
      e1: {eigenvalue: 1, expected: 6.1853, tolerance: 1e-3, source: NGSolve}
      e2: {eigenvalue: 2, expected: 12.9918, tolerance: 1e-3, source: NGSolve}
  offset_modes:
    title: "With a curved, offset stringer: frequencies"
    problem: offset
    mesh: curved
    <<: *vibrating
    probes:
      f1: {frequency: 1, expected: 200.78, tolerance: 1e-3, source: NGSolve}
      f2: {frequency: 2, expected: 359.12, tolerance: 1e-3, source: NGSolve}
      f3: {frequency: 3, expected: 566.74, tolerance: 1e-3, source: NGSolve}
      f4: {frequency: 4, expected: 601.45, tolerance: 1e-3, source: NGSolve}
  offset_buckling:
    title: "With a curved, offset stringer: buckling"
    problem: offset
    mesh: curved
    <<: *buckling
    probes:
      force: {reaction: left, component: x, expected: 643.59, tolerance: 1e-3, source: NGSolve}
      e1: {eigenvalue: 1, expected: 9.9327, tolerance: 1e-3, source: NGSolve}
      e2: {eigenvalue: 2, expected: 19.395, tolerance: 1e-3, source: NGSolve}
