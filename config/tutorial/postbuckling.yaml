# The study of the manual's tutorial "Past buckling", in N and mm.
title: How much does a steered panel carry after it buckles?

meshes:
  grid: {generator: squares, size: 4, box: [0, 0, 254, 254]}

problems:
  panel:
    type: plate
    ply: {e1: 181000, e2: 10270, nu12: 0.28, g12: 7170, g13: 7170, g23: 4000,
          thickness: 0.127, xt: 1500, xc: 1200, yt: 40, yc: 246, s: 68}
    define: {a: 45 - 30*(2*x/254 - 1)^2}
    layup: "[±a]3s"
    supports: {all: simple}
    dirichlet: {left: [0, null], right: [-1, null]}
    point_supports: [{at: [0, 0], value: [null, 0]}]
    imperfection: {mode: 1, amplitude: 0.15}

studies:
  shortening:
    problem: panel
    mesh: grid
    p: 6
    analysis: nonlinear
    factors: {values: [0.02, 0.1, 0.3, 0.6, 0.9], label: end shortening, units: mm}
    probes:
      failure: {first_failure: tsai_wu, label: shortening at failure, units: mm}
      strength: {reaction: left, component: x, when: failure, label: load at failure, units: N}
      load: {reaction: left, component: x, label: load, units: N}
      index: {maximum: tsai_wu, label: failure index}
