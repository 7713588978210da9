# The study of the manual's tutorial "A panel with a cut-out", in N, mm and tonnes.
title: A steered panel with a window and two curved stringers

meshes:
  skin:
    generator: panel
    size: 4
    box: [0, 0, 254, 254]
    holes:
      window: {circle: {at: [127, 127], radius: r}}
    curves:
      low: [[0, 50], [127, 50 + bow], [254, 50]]
      high: [[0, 204], [127, 204 - bow], [254, 204]]

problems:
  panel:
    type: plate
    define: {a: 45 - 30*(x/127 - 1)^2}
    ply: {e1: 181000, e2: 10270, nu12: 0.28, g12: 7170, g13: 7170, g23: 4000,
          thickness: 0.127, density: 1.54e-9, xt: 1500, xc: 1500, yt: 40, yc: 246, s: 68}
    layup: "[±a]3s"
    shear: uniform
    theory: linear
    stringers:
      low: &stringer {young: 70000, poisson: 0.3, density: 2.7e-9,
                      area: 12, inertia: 36, torsion: 16, height: 6, offset: 3.762}
      high: *stringer
    supports: {outline: simple}
    dirichlet: {left: [0, null], right: [-0.005, null]}
    point_supports: [{at: [0, 0], value: [null, 0]}]

studies:
  buckling:
    <<: &designs
      problem: panel
      mesh: skin
      condition: false
      parameters:
        r: {values: [20, 30, 40], label: radius, units: mm}
        bow: {values: [0, 20, 40], units: mm}
    analysis: buckling
    accuracy: 1e-3
    probes:
      load: {reaction: left, component: x, critical: true,
             label: buckling load, units: N, best: largest}
  strength:
    <<: *designs
    accuracy: 1e-2
    of: failure
    probes:
      failure: {maximum: tsai_wu, over: window, label: failure index}
    fields: {plot: [tsai_wu, stringer_stress]}
