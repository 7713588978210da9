# Gürdal, Tatting and Wu's steered panel, in N, mm and tonnes.
title: Buckling of a steered panel

meshes:
  square: {generator: squares, size: 4, box: [0, 0, 254, 254]}
  curved:
    generator: curved_grid
    size: 4
    box: [0, 0, 254, 254]
    curves:
      - [[0, 127], [84.6666667, 63.5], [169.3333333, 190.5], [254, 127]]

problems:
  panel: &panel
    type: plate
    # Across the load, the fibres turn by t0 at the middle and by t1 at the edges.
    parameters:
      t0: {value: 0, label: middle angle t0, units: °}
      t1: {value: 75, label: edge angle t1, units: °}
    define: {turn: "t0 + (t1 - t0)*abs(2*y/254 - 1)", a: 90 + turn, b: 90 - turn}
    ply: {e1: 181000, e2: 10270, nu12: 0.28, g12: 7170, g13: 7170, g23: 4000, density: 1.54e-9, thickness: 0.127}
    layup: "[a/b]3s"
    supports: {all: simple}
    dirichlet: {left: [0, null], right: [-0.01, null]}
    point_supports: [{at: [0, 0], value: [null, 0]}]
  stiffened:
    <<: *panel
    theory: linear    # the study compares the linear factors, and needs no stability limit
    # A smooth path with the same ends, since the stringer's cells straddle the middle.
    define: {turn: "t0 + (t1 - t0)*(2*y/254 - 1)^2", a: 90 + turn, b: 90 - turn}
    stringers:
      curve0: {young: 70000, poisson: 0.3, density: 2.7e-9, area: 12, inertia: 36, torsion: 16, offset: 3.762}

studies:
  angles:
    title: The buckling load over the two fibre angles
    problem: panel
    mesh: square
    <<: &buckling
      analysis: buckling
      condition: false
      probes:
        load: {reaction: left, component: x, critical: true, label: buckling load, units: N, best: largest}
    p: 5
    formulation: S3-VC
    parameters:
      t0: {from: 0, to: 90, count: 13}
      t1: {from: 0, to: 90, count: 13}
  stringer:
    title: With a curved stringer, by formulation
    problem: stiffened
    mesh: curved
    <<: *buckling
    count: 3
    p: 3-6
    formulation: [S1, S2, S3, S3-L2, S3-VC, S4, S5, V1, V1-VC, V2]
    fields: {formulation: S3-VC}
