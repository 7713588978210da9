# A variable-stiffness panel in N and mm, pulled at its right edge.
title: A variable-stiffness panel with a curved strip

meshes:
  grid:
    generator: curved_grid
    size: 6
    box: [0, 0, 600, 400]
    curves:   # the strip between them is the region band1
      - [[0, 150], [200, 60], [400, 290], [600, 200]]
      - [[0, 200], [200, 110], [400, 340], [600, 250]]
    rows: [2, 1, 2]

problems:
  panel:
    type: elasticity
    # A carbon-epoxy ply whose fibres turn from 0° at the ends to 45° in the middle.
    e1: 140000
    e2: 10000
    nu12: 0.3
    g12: 5000
    angle_degrees: 45*sin(pi*x/600)^2
    regions:
      band1: {young: 210000, poisson: 0.3}
    dirichlet:
      left: [0, null]     # null leaves a component free
      bottom: [null, 0]
    traction:
      right: [100, 0]

studies:
  panel:
    title: Refined until it is accurate
    problem: panel
    mesh: grid
    accuracy: [1e-2, 1e-3, 1e-4]
    formulation: S3-VC
    condition: false
    probes: &probes
      stretch: {at: [600, 400], quantity: displacement_x, label: stretch, units: mm}
    fields: {plot: [displacement, stress_xx]}
  degrees:
    title: Formulations as p grows, on the mesh as it is
    problem: panel
    mesh: grid
    p: [2, 4, 6, 8]
    formulation: [S3, S3-L2, S3-VC, V1, V1-VC]
    tau: 0.5
    probes: *probes
