# A quarter of a plate with a hole of radius 1, under unit tension along x.
title: A plate with a circular hole

meshes:
  plate: {generator: plate_with_hole, size: 3, radius: 1, box: [0, 0, 4, 4]}

problems:
  kirsch:
    type: elasticity
    young: 1000
    poisson: 0.3
    define:
      r: hypot(x, y)
      t: atan2(y, x)
      mu: 1000/(2*(1 + 0.3))
      kappa: (3 - 0.3)/(1 + 0.3)
    exact:    # Kirsch's solution for an infinite plate
      - (r*(kappa + 1)*cos(t) + 2/r*((kappa + 1)*cos(t) + cos(3*t)) - 2/r^3*cos(3*t))/(8*mu)
      - (r*(kappa - 3)*sin(t) + 2/r*((1 - kappa)*sin(t) + sin(3*t)) - 2/r^3*sin(3*t))/(8*mu)
    load: [0, 0]
    dirichlet:
      left: [0, null]
      bottom: [null, 0]
    traction:
      hole: [0, 0]
      right: exact
      top: exact

studies:
  kirsch:
    title: Against Kirsch's solution
    problem: kirsch
    mesh: plate
    p: 1-10
    formulation: [S3, V1, V3]
    estimate: true
    probes:
      concentration: {at: [0, 1], quantity: stress_xx, label: stress concentration}
    fields: {formulation: S3, plot: [stress_xx, von_mises]}
