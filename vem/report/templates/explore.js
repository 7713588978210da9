"use strict";
(() => {
  const data = JSON.parse(document.getElementById("data").textContent);
  const GRID = ["problem", "coefficient", "mesh", "p", "formulation", "tau", "tol"];
  const MOST_BOXES = 12;
  // Each choice of x axis, and the axis of the grid along which its curves run.
  const RUNS_ALONG = { p: "p", h: "mesh", tau: "tau", tol: "tol", formulation: "formulation", mesh: "mesh" };
  const SYMBOLS = {
    o: "circle", s: "square", "^": "triangle-up", v: "triangle-down", D: "diamond", "<": "triangle-left",
    ">": "triangle-right", P: "cross", p: "pentagon", "*": "star", h: "hexagon", d: "diamond-tall", X: "x",
  };
  const DASHES = { "-": "solid", "--": "dash", ":": "dot", "-.": "dashdot" };
  const RAMP = ["#440154", "#46327e", "#365c8d", "#277f8e", "#1fa187", "#4ac16d", "#a0da39"];
  const MOST_CURVES = 60;
  const byId = (id) => document.getElementById(id);
  const study = () => data.studies.find(({ name }) => name === byId("pick-study").value);
  const labelOf = (name) => study().labels[name] || data.labels[name] || name;
  const isNumber = (value) => typeof value === "number";
  const shown = (value) => (isNumber(value) && value > 0 && (value >= 1e3 || value < 1e-2) ? value.toExponential() : String(value));
  // Plotly reads a few HTML tags in its text.
  const plain = (text) => String(text).replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");

  const design = () => study().design;
  const axes = () => [...GRID, ...design()];

  let rows = [];
  let chosen = new Map();
  let curves = [];

  function valuesOf(axis) {
    const values = [...new Set(rows.map((row) => row[axis]))].filter((value) => value != null);
    return values.every(isNumber) ? values.sort((a, b) => a - b) : values;
  }

  function fill(select, names, label) {
    const before = select.value;
    select.replaceChildren(...names.map((name) => new Option(label(name), name)));
    if (names.includes(before)) select.value = before;
  }

  function along() {
    const x = byId("pick-x").value;
    if (design().includes(x)) return x;
    return RUNS_ALONG[x] || ["p", "mesh", "tau", "tol"].find((axis) => valuesOf(axis).length > 1);
  }

  function pickStudy() {
    const { cases } = study();
    const columns = Object.keys(cases);
    rows = cases.p.map((_, i) => Object.fromEntries(columns.map((name) => [name, cases[name][i]])));
    const quantities = columns.filter((name) => ![...axes(), "h", "n_cells", "family", "status"].includes(name));
    const swept = design().filter((name) => valuesOf(name).length > 1);
    const leads = (name) => (swept.length > 0 ? study().answers_first.includes(name) : name.startsWith("error_"));
    fill(byId("pick-quantity"), [...quantities.filter(leads), ...quantities.filter((name) => !leads(name))], labelOf);
    const isRefined = valuesOf("family").length < valuesOf("mesh").length;
    const varying = Object.keys(RUNS_ALONG).filter((x) => valuesOf(x).length > 1 && (x !== "h" || isRefined));
    const costs = ["n_dofs", "time"].filter((name) => columns.includes(name));
    fill(byId("pick-x"), [...swept, ...(varying.length ? varying : ["p"]), ...costs], labelOf);
    pickX();
  }

  function pickX() {
    const isDesign = design().includes(along());
    const others = isDesign ? design().filter((name) => name !== along() && valuesOf(name).length > 1) : [];
    fill(byId("pick-map"), [...others, ""], (name) => (name ? labelOf(name) : "nothing"));
    byId("map-label").hidden = !others.length;
    const over = byId("pick-map").value;
    const free = axes().filter((axis) => axis !== along() && axis !== over && valuesOf(axis).length > 1);
    const compared = over ? [] : ["tau", "tol", "formulation"].filter((axis) => free.includes(axis));
    const isExample = (row) => (isDesign ? row.status === "ok" : row.mesh === rows[0].mesh && row.error_energy != null);
    const example = rows.findLast((row) => row.problem === rows[0].problem && isExample(row));
    chosen = new Map(free.map((axis) => [axis, new Set(compared.includes(axis) ? valuesOf(axis) : [(example || rows[0])[axis]])]));
    byId("axes").replaceChildren(...free.map(choices));
    draw();
  }

  function choices(axis) {
    const group = document.createElement("fieldset");
    group.dataset.axis = axis;
    group.appendChild(document.createElement("legend")).textContent = labelOf(axis);
    if (design().includes(axis) && valuesOf(axis).length > MOST_BOXES) {
      const select = group.appendChild(document.createElement("select"));
      fill(select, valuesOf(axis).map(String), (value) => value);
      select.value = [...chosen.get(axis)][0];
      select.onchange = () => {
        chosen.set(axis, new Set([Number(select.value)]));
        draw();
      };
      return group;
    }
    const toggle = Object.assign(group.appendChild(document.createElement("button")), { type: "button", textContent: "all / none" });
    const boxes = valuesOf(axis).map((value) => {
      const box = Object.assign(document.createElement("input"), { type: "checkbox", value, checked: chosen.get(axis).has(value) });
      group.appendChild(document.createElement("label")).append(box, ` ${shown(value)}`);
      return [box, value];
    });
    group.onchange = () => {
      chosen.set(axis, new Set(boxes.filter(([box]) => box.checked).map(([, value]) => value)));
      draw();
    };
    toggle.onclick = () => {
      const all = boxes.every(([box]) => box.checked);
      for (const [box] of boxes) box.checked = !all;
      group.onchange();
    };
    return group;
  }

  function gather(x, y) {
    const named = [...chosen.keys()].filter((axis) => chosen.get(axis).size > 1 || axis === "formulation");
    const groups = new Map();
    for (const row of rows) {
      // A formulation that ignores tau or tol has no value for it, and goes with any.
      const isChosen = [...chosen].every(([axis, values]) => row[axis] == null || values.has(row[axis]));
      if (!isChosen || row[x] == null || row[y] == null) continue;
      const parts = named.filter((axis) => row[axis] != null).map((axis) => (isNumber(row[axis]) ? `${axis === "tau" ? "τ" : axis} = ${shown(row[axis])}` : row[axis]));
      const name = [...parts, ...(x === "h" && valuesOf("family").length > 1 ? [row.family] : [])].join(", ") || labelOf(y);
      groups.set(name, [...(groups.get(name) || []), row]);
    }
    return [...groups].map(([name, members]) => ({ name, members }));
  }

  function trace(curve, x, y) {
    const { formulation } = curve.members[0];
    const look = data.looks[formulation];
    const siblings = curves.filter((other) => other.members[0].formulation === formulation);
    const isAlone = curves.every((other) => siblings.includes(other) || curves.filter((c) => c.members[0].formulation === other.members[0].formulation).length === 1);
    const isGraded = siblings.length > 1 && isAlone;
    const place = siblings.indexOf(curve);
    const colour = isGraded ? RAMP[Math.round((place / (siblings.length - 1)) * (RAMP.length - 1))] : look.colour;
    return {
      name: plain(curve.name),
      x: curve.members.map((row) => (isNumber(row[x]) ? row[x] : plain(row[x]))),
      y: curve.members.map((row) => row[y]),
      text: curve.members.map((row) => plain(`${row.formulation}, p = ${row.p}, ${row.mesh}`)),
      mode: isNumber(curve.members[0][x]) ? "lines+markers" : "markers",
      line: { color: colour, width: 1.6, dash: siblings.length > 1 && !isGraded ? Object.values(DASHES)[place % 4] : DASHES[look.dash] },
      marker: { size: 8, symbol: (SYMBOLS[look.marker] || "circle") + (look.fill === "full" ? "" : "-open") },
      hovertemplate: `%{text}<br>${plain(labelOf(x))}: %{x}<br>${plain(labelOf(y))}: %{y:.6~g}<extra>%{fullData.name}</extra>`,
    };
  }

  function contours({ members }, x, over, quantity) {
    const [xs, ys] = [valuesOf(x), valuesOf(over)];
    const z = ys.map(() => xs.map(() => null));
    for (const row of members) z[ys.indexOf(row[over])][xs.indexOf(row[x])] = row[quantity];
    const hovertemplate = `${plain(labelOf(x))}: %{x}<br>${plain(labelOf(over))}: %{y}<br>%{z:.6~g}<extra></extra>`;
    return { type: "contour", x: xs, y: ys, z, colorscale: "Viridis", colorbar: { title: { text: plain(labelOf(quantity)) } }, hovertemplate };
  }

  function draw() {
    const [x, y] = [byId("pick-x").value, byId("pick-quantity").value];
    curves = y ? gather(x, y) : [];
    const crowded = curves.length > MOST_CURVES ? `The first ${MOST_CURVES} of ${curves.length} curves are drawn. The CSV has them all.` : "";
    const over = byId("pick-map").value;
    const note = over && curves.length > 1 ? `The map is that of ${curves[0].name}.` : crowded;
    byId("plot-note").textContent = curves.length ? note : "No case has a value for this choice.";
    const axis = (name) => ({
      title: { text: plain(labelOf(name)) },
      type: data.logarithmic.includes(name) ? "log" : ["formulation", "mesh"].includes(name) ? "category" : "linear",
      exponentformat: "power",
      automargin: true,
    });
    const isNarrow = window.innerWidth < 640;
    const legend = isNarrow ? { orientation: "h", y: -0.22, font: { size: 11 } } : {};
    const layout = { xaxis: axis(x), yaxis: axis(over || y), legend, showlegend: !over, hovermode: "closest", dragmode: isNarrow ? false : "zoom", margin: { t: 30, r: 10, l: 60 } };
    const options = { responsive: true, displaylogo: false, modeBarButtons: [["toImage", "resetScale2d"]] };
    const traces = curves.slice(0, over ? 1 : MOST_CURVES).map((curve) => (over ? contours(curve, x, over, y) : trace(curve, x, y)));
    Plotly.react("plot", traces, layout, options);
  }

  function csvCell(value) {
    if (value == null || isNumber(value)) return value ?? "";
    // A spreadsheet would run text that starts like a formula.
    return `"${(/^\s*[=+\-@]/.test(value) ? "'" : "") + value.replace(/"/g, '""')}"`;
  }

  function download() {
    const columns = [...new Set([...axes(), byId("pick-x").value, byId("pick-quantity").value])];
    const lines = curves.flatMap((curve) => curve.members).map((row) => columns.map((name) => csvCell(row[name])));
    const text = [columns, ...lines].map((cells) => cells.join(",") + "\n").join("");
    const link = document.createElement("a");
    link.href = URL.createObjectURL(new Blob([text], { type: "text/csv" }));
    link.download = `${byId("pick-study").value}_${byId("pick-quantity").value}.csv`;
    link.click();
  }

  fill(byId("pick-study"), data.studies.map(({ name }) => name), (name) => name);
  byId("pick-study").onchange = pickStudy;
  byId("pick-x").onchange = pickX;
  byId("pick-map").onchange = pickX;
  byId("pick-quantity").onchange = draw;
  byId("download").onclick = download;
  pickStudy();
})();
