# The study of the manual's tutorial "A panel's buckling", in N and mm.
title: Which ply angle resists buckling best?

meshes:
  grid: {generator: squares, size: 3, box: [0, 0, 400, 200]}

problems:
  panel:
    type: plate
    parameters:
      a: {value: 45, label: ply angle, units: °}
    ply: {e1: 181000, e2: 10270, nu12: 0.28, g12: 7170,
          g13: 7170, g23: 4000, thickness: 0.127}
    layup: "[±a]3s"
    supports: {all: simple}
    dirichlet: {left: [0, null], right: [-0.01, null]}
    point_supports: [{at: [0, 0], value: [null, 0]}]

studies:
  angles:
    problem: panel
    mesh: grid
    analysis: buckling
    parameters:
      a: {from: 0, to: 90, count: 7}
    probes:
      load:
        reaction: left
        component: x
        critical: true
        label: buckling load
        units: N
        best: largest
