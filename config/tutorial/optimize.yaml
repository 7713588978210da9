# yaml-language-server: $schema=vem.schema.json
# The study of the manual's tutorial "The best panel", in N, mm and tonnes.
title: The best fibre paths and stringers for a panel with a window

meshes:
  skin:
    generator: panel
    size: 3
    box: [0, 0, 254, 254]
    holes:
      window: {circle: {at: [127, 127], radius: 30}}
    curves:
      low: [[0, ends], [127, 2*middle - ends], [254, ends]]
      high: [[0, 254 - ends], [127, 254 - 2*middle + ends], [254, 254 - ends]]

problems:
  panel:
    type: plate
    parameters:
      {a00: 45, a01: 45, a02: 45, a10: 45, a11: 45, a12: 45, ends: 50, middle: 50, height: 10}
    define:
      s: (x/127 - 1)^2
      t: (y/127 - 1)^2
      inner: a00*(1 - t)^2 + 2*a01*t*(1 - t) + a02*t^2
      outer: a10*(1 - t)^2 + 2*a11*t*(1 - t) + a12*t^2
      a: inner*(1 - s) + outer*s
    ply: {e1: 181000, e2: 10270, nu12: 0.28, g12: 7170, g13: 7170, g23: 4000,
          thickness: 0.127, density: 1.54e-9, xt: 1500, xc: 1200, yt: 40, yc: 246, s: 68}
    layup: "[±a]3s"
    shear: uniform
    stringers:
      low: &blade {young: 70000, poisson: 0.3, density: 2.7e-9,
                   width: 2, height: height, offset: 0}
      high: *blade
    supports: {outline: simple}
    dirichlet: {left: [0, null], right: [-1, null]}
    point_supports: [{at: [0, 0], value: [null, 0]}]

studies:
  search:
    title: The largest buckling load
    problem: panel
    mesh: skin
    p: 4
    analysis: buckling
    condition: false
    probes:
      load: {reaction: left, component: x, critical: true, label: buckling load, units: N}
      curvature: {maximum: steering_curvature, label: steering curvature, units: 1/mm}
      mass: {mass: true, units: t}
    optimize:
      variables:
        {a00: [0, 90], a01: [0, 90], a02: [0, 90], a10: [0, 90], a11: [0, 90], a12: [0, 90],
         ends: [30, 115], middle: [30, 90], height: [4, 16]}
      maximize: load
      subject_to: {curvature: {at_most: 1/200}, mass: {at_most: 1.8e-4}}
      starts: 2
  buckled:
    title: The best design past buckling
    design: search
    problem: panel
    mesh: skin
    p: 6
    analysis: nonlinear
    factors: {values: [0.3, 0.4, 0.5], label: end shortening, units: mm}
    probes:
      failure: {first_failure: tsai_wu, label: shortening at failure, units: mm}
      strength: {reaction: left, component: x, when: failure, label: load at failure, units: N}
      load: {reaction: left, component: x, label: load, units: N}
