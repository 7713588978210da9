# Problems with corners, cracks, fronts and material joints.
title: Solving to an accuracy

meshes:
  ell: {file: meshes/ell.off}
  slit: {file: meshes/slit.off, merge_points: false}
  square: {generator: squares, size: 2}
  board: {generator: squares, size: 2, box: [-1, -1, 1, 1]}
  cell: {generator: squares, size: 1, corners: [[0, 0], [48, 44], [48, 60], [0, 44]]}

problems:
  corner:    # (-1, 1)² without its fourth quadrant
    type: diffusion
    define: {t: "atan2(-y - x, y - x) + 3*pi/4"}
    exact: hypot(x, y)^(2/3)*sin(2*t/3)
    load: 0
  crack:    # the opening mode at a tip whose faces lie along the negative x axis
    type: elasticity
    plane: strain
    young: 1
    poisson: 0.3
    define: {r: "hypot(x, y)", t: "atan2(y, x)", shape: "sqrt(r)*(3 - 4*0.3 - cos(t))"}
    exact: [shape*cos(t/2), shape*sin(t/2)]
    load: [0, 0]
    dirichlet: {"x == 1 or y == 1 or y == -1": exact}
    traction: {"y == 0": [0, 0]}
  front:
    type: diffusion
    exact: atan(50*(hypot(x + 0.05, y + 0.05) - 0.7))
  kellogg:    # as in Mitchell's collection, NISTIR 7668
    type: diffusion
    define:
      t: "atan2(-y, -x) + pi"
      a: 0.1
      rho: pi/4
      s: -14.92256510455152
      angular: >-
        where(t < pi/2, cos((pi/2 - s)*a)*cos((t - pi/2 + rho)*a),
        where(t < pi, cos(rho*a)*cos((t - pi + s)*a),
        where(t < 3*pi/2, cos(s*a)*cos((t - pi - rho)*a),
        cos((pi/2 - rho)*a)*cos((t - 3*pi/2 - s)*a))))
    regions:
      "x*y > 0": {coefficient: 161.4476387975881}
    exact: hypot(x, y)^a*angular
    load: 0
  cook:
    type: elasticity
    young: 1
    poisson: 1/3
    dirichlet: {left: 0}
    traction: {right: [0, 1/16]}

studies:
  corner:
    title: The L-shape
    problem: corner
    mesh: ell
    formulation: [S3-VC, S1, V1]
    accuracy: [1e-2, 1e-4, 1e-6]
    condition: false
  crack:
    title: A crack in elasticity
    problem: crack
    mesh: slit
    <<: &method {formulation: S3-VC, accuracy: [1e-2, 1e-3, 1e-4], condition: false}
  front:
    title: A steep front
    problem: front
    mesh: square
    <<: *method
  kellogg:
    title: Kellogg's checkerboard
    problem: kellogg
    mesh: board
    <<: *method
    accuracy: [1e-1, 1e-2, 1e-3]
  cook:
    title: Cook's membrane from one cell
    problem: cook
    mesh: cell
    <<: *method
    probes:
      tip: {at: [48, 52], quantity: displacement_y, expected: 23.968, tolerance: 1e-4, source: NGSolve}
