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
  sheet: {generator: squares, size: 4, box: [0, 0, 200, 200]}
  bay: {generator: squares, size: 6, box: [0, 0, 400, 200]}
  ribbed: &ribbed {generator: panel, size: 8, box: [0, 0, 600, 200], curves: {rib: [[0, 100], [600, 100]]}}
  bowed: {<<: *ribbed, curves: {rib: [[0, 100], [300, 160], [600, 100]]}}
  pierced: {generator: panel, size: 4, box: [0, 0, 254, 254], holes: {hole: {circle: {at: [127, 127], radius: 38.1}}}}
  cut:
    generator: panel
    size: 4
    box: [0, 0, 254, 254]
    holes: {window: {circle: {at: [127, 127], radius: 40}}}
    curves: {low: [[0, 50], [127, 70], [254, 50]], high: [[0, 204], [127, 184], [254, 204]]}
  coarse: {generator: squares, size: 4, box: [0, 0, 254, 254]}
  diaphragm: {generator: squares, size: 4, box: [0, 0, 300, 300]}
  span: {generator: squares, size: 3, box: [0, 0, 508, 508]}
  web: {generator: squares, size: 4, corners: [[0, 0], [48, 44], [48, 60], [0, 44]]}
  cantilever: {generator: squares, size: 4, box: [0, 0, 20, 1]}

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
    ply: &carbon {e1: 181000, e2: 10270, nu12: 0.28, g12: 7170, g13: 7170, g23: 4000, density: 1.54e-9, thickness: 0.127}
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
      curve0: &bar {young: 70000, poisson: 0.3, density: 2.7e-9, area: 12, inertia: 36, torsion: 16, offset: 0}
  offset:
    <<: *stiffened
    stringers: {curve0: &standing {<<: *bar, offset: 3.762}}
  windowed:
    <<: *stiffened
    theory: linear    # as in the reference solution
    supports: {outline: simple}
    stringers: {low: *standing, high: *standing}
  notched:
    type: plate
    ply: *carbon
    layup: "[0]8"
    supports: {outline: simple}
    traction: {left: [1, 0], right: [-1, 0]}
  dropped:    # 16 plies drop to 8, and the lower face stays flat
    type: plate
    ply: *carbon
    layup: "[±45/0/90]s"
    shear: uniform
    regions: {x < 100: {layup: "[±45/0/90/0/0/±45]s", offset: 0.508}}
    supports: {all: simple}
    dirichlet: {all: [0, 0]}
  tripping: &tripping    # shortened as a stress of 1 MPa would
    type: plate
    thickness: 3
    <<: &aluminium {young: 70000, poisson: 0.3, density: 2.7e-9}
    supports: {outline: soft, left: clamped, right: clamped}
    dirichlet: {left: [0, 0], right: [-600/70000, 0]}
    stringers: {rib: {<<: *aluminium, width: 1.5, height: 45, offset: 22.5}}
  laminated:
    <<: *tripping
    stringers: {rib: {ply: {<<: *carbon, thickness: 0.25}, layup: "[0/90/0]s", height: 45, offset: 22.5}}
  eccentric:    # a stress of 1 MPa on the skin, and on the blade as a force and a moment
    type: plate
    thickness: 1.5
    <<: *aluminium
    parameters: {P: 92.25, c: 15.375}
    supports: {all: simple}
    stringers: {y == 100: {<<: *aluminium, width: 3, height: 2*c, offset: c}}
    traction: {all: [-1.5*nx, 0]}
    point_loads:
      - {at: [0, 100], value: [P, 0, 0, P*c, 0]}
      - {at: [400, 100], value: [-P, 0, 0, -P*c, 0]}
  sheet:
    type: plate
    thickness: 2
    <<: *aluminium
    supports: {all: simple}
    coefficients:
      heated: {expansion: 23e-6, temperature: 1, dirichlet: {all: [0, 0]}}
      graded: {expansion: 23e-6, temperature_gradient: 5, supports: {all: clamped}, dirichlet: {all: [0, 0]}}
      squeezed: {preload: {traction: {all: [-10*nx, 0]}}, dirichlet: {left: [0, null], bottom: [null, 0]}}
      biaxial: {preload: {traction: {all: [0, -20*ny]}}, traction: {all: [-nx, 0]}}
      bedded: {foundation: 0.01, load: 1e-3*sin(pi*x/200)*sin(pi*y/200)}
      weighted: {point_masses: [{at: [100, 100], value: 2e-5}], dirichlet: {all: [0, 0]}}
      sprung: {poisson: 0, load: 1e-4, supports: {left: simple, right: simple}, springs: {x == 0 or x == 200: {rotation: 500}}}
      barred:
        poisson: 0
        expansion: 23e-6
        temperature: 50
        supports: {all: clamped}
        straight: [left, right]
        stringers: {y == 100: {young: 210000, poisson: 0.3, area: 30, inertia: 90, torsion: 100, height: 6, offset: 0, expansion: 12e-6}}
  stated:    # the same sheet, by its stiffness
    type: plate
    define: {A: 140000/0.91, D: A/3}
    abd: [[A, 0.3*A, 0, 0, 0, 0], [0.3*A, A, 0, 0, 0, 0], [0, 0, 0.35*A, 0, 0, 0],
          [0, 0, 0, D, 0.3*D, 0], [0, 0, 0, 0.3*D, D, 0], [0, 0, 0, 0, 0, 0.35*D]]
    shear_stiffness: 5/6*0.35*A
    supports: {all: simple}
    traction: {all: [-nx, 0]}
  bimetal:
    type: plate
    ply: {e1: 70000, e2: 70000, nu12: 0, g12: 35000, g13: 35000, g23: 35000, thickness: 1, expansion: [23e-6, 23e-6]}
    layup:
      - 0
      - {angle: 0, e1: 210000, e2: 210000, g12: 105000, g13: 105000, g23: 105000, expansion: [12e-6, 12e-6]}
    temperature: 1
    free_body: true
  coupon:    # pulled by 100 MPa, at 30° to its fibres
    type: plate
    ply: {<<: *carbon, thickness: 1, xt: 1500, xc: 1200, yt: 40, yc: 246, s: 68}
    layup: [30]
    supports: {all: simple}
    traction: {all: [100*nx, 0]}
  fanned: {type: plate, ply: *carbon, layup: [30 + 60*x/200], supports: {all: simple}}
  diaphragm:    # the factor is q·a⁴/(E·h⁴)
    type: plate
    thickness: 1
    <<: *aluminium
    supports: {all: clamped}
    dirichlet: {all: [0, 0]}
    load: 70000/300^4
  flat: &flat
    type: plate
    thickness: 1.5
    young: 70000
    poisson: 0.3
    <<: &shortened
      supports: {all: simple}
      dirichlet: {left: [0, null], right: [-0.01, null]}
      point_supports: [{at: [0, 0], value: [null, 0]}]
  bowed:
    <<: *flat
    shape: &bow 0.15*sin(pi*x/254)*sin(pi*y/254)
  steered_and_bowed:
    type: plate
    ply: *carbon
    define: {a: 45 - 30*(2*x/254 - 1)^2}
    layup: "[±a]3s"
    shear: uniform
    shape: *bow
    <<: *shortened
  roof: &roof
    type: plate
    thickness: 12.7
    young: 3102.75
    poisson: 0.3
    shape: (254^2 - (y - 254)^2)/5080
    load: -0.001
    supports: {bottom: simple, top: simple}
    dirichlet: {bottom: [0, 0], top: [0, 0]}
  thin_roof: {<<: *roof, thickness: 6.35}
  cylinder:    # its radius is 2,000, and each side rests on a diaphragm
    type: plate
    thickness: 1
    <<: *aluminium
    shape: y*(200 - y)/4000
    supports: {all: simple}
    dirichlet: {left: [null, 0], right: [null, 0], bottom: [0, null], top: [0, null]}
  soft_cook:    # μ = 40 and λ = 100
    type: elasticity
    plane: strain
    young: 760/7
    poisson: 5/14
    dirichlet: {left: 0}
    traction: {right: [0, 4]}
  soft_beam:    # μ = λ = 500
    type: elasticity
    plane: strain
    young: 1250
    poisson: 0.25
    dirichlet: {left: 0}
    traction: {right: [0, 1]}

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
  cut_panel:
    title: A panel with a window and two curved stringers
    problem: windowed
    mesh: cut
    analysis: buckling
    count: 2
    coefficient: shortened
    accuracy: 1e-3
    condition: false
    probes:
      force: {reaction: left, component: x, expected: 546.152, tolerance: 1e-3, source: NGSolve}
      e1: {eigenvalue: 1, expected: 12.1417, tolerance: 1e-3, source: NGSolve}
      e2: {eigenvalue: 2, expected: 26.3736, tolerance: 1e-3, source: NGSolve}
      mass: {mass: true, expected: 1.56146344e-4, tolerance: 1e-7, source: Geometry}
  notch:
    title: The peak force at a hole
    problem: notched
    mesh: pierced
    accuracy: 1e-2
    of: peak
    condition: false
    probes:
      peak: {minimum: force_xx, expected: -10.722, tolerance: 1e-2, source: NGSolve}
  ply_drop:
    title: A ply drop with a flat side
    problem: dropped
    mesh: sheet
    <<: &first_mode {analysis: modes, count: 1, p: [4, 6], condition: false}
    probes:
      f1: {frequency: 1, expected: 269.30, tolerance: 1e-3, source: NGSolve}
  blade:
    title: A blade that trips
    problem: tripping
    mesh: ribbed
    <<: &first_factor {analysis: buckling, p: [4, 6], condition: false}
    probes:
      e1: {eigenvalue: 1, expected: 88.76, tolerance: 3e-2, source: CalculiX}
  curved_blade:
    title: A curved blade that trips
    problem: tripping
    mesh: bowed
    <<: *first_factor
    probes:
      e1: {eigenvalue: 1, expected: 163.49, tolerance: 3e-2, source: CalculiX}
  laminated_blade:
    title: A laminated blade that trips
    problem: laminated
    mesh: ribbed
    <<: *first_factor
    probes:
      e1: {eigenvalue: 1, expected: 38.36, tolerance: 3e-2, source: CalculiX}
  end_moment:
    title: A moment at a stringer's ends
    problem: eccentric
    mesh: bay
    <<: *first_factor
    probes:
      e1: {eigenvalue: 1, expected: 71.29, tolerance: 1e-2, source: CalculiX}
  thermal_buckling:
    title: Thermal buckling
    problem: sheet
    coefficient: heated
    mesh: sheet
    <<: *first_factor
    probes:
      rise: {eigenvalue: 1, expected: 5.498351, tolerance: 1e-6, source: Closed form}
  gradient:
    title: A temperature gradient through a clamped sheet
    problem: sheet
    coefficient: graded
    mesh: sheet
    <<: &static {p: [4, 6], condition: false}
    probes:
      moment: {at: [60, 90], quantity: moment_xx, expected: -7.66666667, tolerance: 1e-8, source: Closed form}
  bimetal:
    title: Timoshenko's bimetal
    problem: bimetal
    mesh: sheet
    <<: *static
    probes:
      curvature: {at: [60, 90], quantity: curvature_xx, expected: -7.6153846e-6, tolerance: 1e-6, source: Closed form}
  heated_bar:
    title: A steel stringer on a heated sheet with straight ends
    problem: sheet
    coefficient: barred
    mesh: sheet
    <<: *static
    probes:
      force: {at: [20, 100], quantity: stringer_force, expected: 2828.57143, tolerance: 1e-7, source: Closed form}
      stress: {maximum: stringer_stress, expected: 94.285714, tolerance: 1e-7, source: Closed form}
  preloaded_modes:
    title: The frequency of a compressed sheet
    problem: sheet
    coefficient: squeezed
    mesh: sheet
    <<: *first_mode
    probes:
      f1: {frequency: 1, expected: 216.71515, tolerance: 1e-5, source: Closed form}
  preloaded_buckling:
    title: Buckling under a fixed load and a scaled one
    problem: sheet
    coefficient: biaxial
    mesh: sheet
    <<: *first_factor
    probes:
      e1: {eigenvalue: 1, expected: 30.584827, tolerance: 1e-6, source: Closed form}
      fixed: {at: [60, 90], quantity: force_yy, critical: true, expected: -20, tolerance: 1e-8, source: Statics}
  foundation:
    title: A sheet on a foundation
    problem: sheet
    coefficient: bedded
    mesh: sheet
    <<: *static
    probes:
      centre: {at: [100, 100], quantity: deflection, expected: 0.0444814, tolerance: 1e-5, source: Closed form}
  springs:
    title: A strip with springs against the rotation of its ends
    problem: sheet
    coefficient: sprung
    mesh: sheet
    <<: *static
    probes:
      centre: {at: [100, 100], quantity: deflection, expected: 0.026178522, tolerance: 1e-6, source: Closed form}
  point_mass:
    title: A mass at a sheet's centre
    problem: sheet
    coefficient: weighted
    mesh: sheet
    <<: *first_mode
    probes:
      f1: {frequency: 1, expected: 205.65, tolerance: 2e-4, source: Its series}
  abd:
    title: A sheet that is given by its stiffness
    problem: stated
    mesh: sheet
    <<: *first_factor
    probes:
      e1: {eigenvalue: 1, expected: 50.584827, tolerance: 1e-6, source: Closed form}
  failure:
    title: The failure indices of an off-axis coupon
    problem: coupon
    mesh: sheet
    <<: *static
    probes:
      tsai_wu: {maximum: tsai_wu, expected: 0.97882749, tolerance: 1e-7, source: Closed form}
      max_stress: {maximum: max_stress, expected: 0.63678339, tolerance: 1e-7, source: Closed form}
      hashin: {maximum: hashin, expected: 0.89225449, tolerance: 1e-7, source: Closed form}
  steering:
    title: The curvature of fibres whose angle is linear in x
    problem: fanned
    mesh: sheet
    <<: *static
    probes:
      curvature: {maximum: steering_curvature, expected: 0.0045344984, tolerance: 1e-7, source: Closed form}
  cylinder:
    title: The frequency of a cylindrical panel
    problem: cylinder
    mesh: sheet
    <<: *first_mode
    probes:
      f1: {frequency: 1, expected: 235.986, tolerance: 5e-3, source: Donnell}
  diaphragm:
    title: A clamped square under a large pressure
    problem: diaphragm
    mesh: diaphragm
    <<: &nonlinear {analysis: nonlinear, p: 6}
    factors: [25, 100, 400, 2000]
    probes:
      w25: &middle {at: [150, 150], quantity: deflection, when: 25, expected: 0.32703, tolerance: 5e-3, source: NGSolve}
      w100: {<<: *middle, when: 100, expected: 0.93753}
      w400: {<<: *middle, when: 400, expected: 1.8633}
      w2000: {<<: *middle, when: 2000, expected: 3.4375}
  bowed:
    title: A bowed aluminium panel past buckling
    problem: bowed
    mesh: coarse
    <<: *nonlinear
    factors: [6, 12]
    probes:
      force6: &force {reaction: left, component: x, when: 6, expected: 4339.38, tolerance: 5e-3, source: NGSolve}
      w6: &centre {at: [127, 127], quantity: abs(deflection), when: 6, expected: 1.75614, tolerance: 5e-3, source: NGSolve}
      force12: {<<: *force, when: 12, expected: 6529.46}
      w12: {<<: *centre, when: 12, expected: 3.04056}
  flat:
    title: A flat aluminium panel past buckling
    problem: flat
    mesh: coarse
    <<: *nonlinear
    factors: [6, 10]
    probes:
      buckles: &critical {critical_point: 1, expected: 3.20, tolerance: 5e-3, source: NGSolve}
      force6: {<<: *force, expected: 4500.93}
      w6: {<<: *centre, expected: 1.82358}
      force10: {<<: *force, when: 10, expected: 5958.81}
      w10: {<<: *centre, when: 10, expected: 2.79845}
  steered_path:
    title: A bowed, steered panel past buckling
    problem: steered_and_bowed
    mesh: coarse
    <<: *nonlinear
    factors: [6, 12]
    probes:
      force6: {<<: *force, expected: 3356.96}
      w6: {<<: *centre, expected: 1.01078}
      force12: {<<: *force, when: 12, expected: 4828.36}
      w12: {<<: *centre, when: 12, expected: 2.72329}
  roof:
    title: A roof that snaps through
    problem: roof
    mesh: span
    <<: *nonlinear
    factors: 16
    probes:
      upper: {<<: *critical, expected: 13.9224}
      w_upper: &crown {at: [254, 254], quantity: deflection, when: upper, expected: -6.536, tolerance: 5e-3, source: NGSolve}
      first: {<<: *critical, critical_point: 2, expected: 12.0899}
      second: {<<: *critical, critical_point: 3, expected: 5.7873}
      lower: {<<: *critical, critical_point: 4, expected: 2.9542}
      w_lower: {<<: *crown, when: lower, expected: -18.648}
  thin_roof:
    title: A thin roof that bifurcates before its limit point
    problem: thin_roof
    mesh: span
    <<: *nonlinear
    branch: primary
    factors: 5.5
    probes:
      buckles: {<<: *critical, expected: 3.672}
      w: {<<: *crown, when: buckles, expected: -2.311}
      limit: {<<: *critical, critical_point: 3, expected: 5.02}
  soft_cook:
    title: Cook's membrane at large strain
    problem: soft_cook
    mesh: web
    <<: *nonlinear
    probes:
      u: &tip {at: [48, 52], quantity: displacement_x, expected: -5.862, tolerance: 5e-3, source: NGSolve}
      v: {<<: *tip, quantity: displacement_y, expected: 10.29}
  soft_beam:
    title: A beam that bends far
    problem: soft_beam
    mesh: cantilever
    <<: *nonlinear
    probes:
      u: {<<: *tip, at: [20, 0.5], expected: -6.033}
      v: {<<: *tip, at: [20, 0.5], quantity: displacement_y, expected: 12.971}
