# The study of the manual's tutorial "From a Gmsh file to a design curve", in N and mm.
title: A carbon bracket

meshes:
  bracket: {file: bracket.msh}

problems:
  pinned:
    type: elasticity
    parameters:
      fibres: {value: 0, label: fibre angle, units: °}
    e1: 140000
    e2: 10000
    nu12: 0.3
    g12: 5000
    angle_degrees: fibres
    thickness: 3
    dirichlet:
      wall: [0, 0]
    pressure:                   # a pin bears on the hole's lower half, with 500 N in all
      hole: 500/(3*8*pi/2)*max(ny, 0)

studies:
  fibres:
    problem: pinned
    mesh: bracket
    p: 4
    parameters:
      fibres: {from: 0, to: 90, count: 10}
    probes:
      tip:
        at: [100, 0]
        quantity: -displacement_y
        label: tip deflection
        units: mm
        best: least
      held: {reaction: wall, component: y, label: wall force, units: N}
