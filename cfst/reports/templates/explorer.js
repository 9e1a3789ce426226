// The explorer. Users' text reaches the page as text nodes, and Plotly only through `inert`.
(async () => {
  "use strict";
  const byId = (id) => document.getElementById(id);
  const bytes = Uint8Array.from(atob(byId("data").textContent), (letter) => letter.charCodeAt(0));
  const unpacked = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  const data = await new Response(unpacked).json();
  const { tests, measured, kinds, models, variables, groups } = data;
  const focus = data.focus && new Set(data.focus);
  const studies = [...new Set(tests.study)].sort((a, b) => a.localeCompare(b));
  const SYMBOLS = ["circle", "square", "diamond", "triangle-up", "cross", "pentagon", "star", "x"];
  const MOST_AS_SVG = 12000; // more points need WebGL to stay quick
  const DIGITS = { n: 0, mean: 3, sd: 3, cov: 3, median: 3, min: 3, max: 3, share_below_1: 1 };

  const RATIO = data.inverted ? "Prediction / test" : "Test / prediction";
  // `model.ratio` is always test over prediction. This gives the ratio in the form that is shown.
  const shown = (model, row) => (data.inverted ? 1 / model.ratio[row] : model.ratio[row]);

  function make(tag, properties, ...children) {
    const node = Object.assign(document.createElement(tag), properties);
    node.append(...children);
    return node;
  }
  const inert = (text) => String(text).replace(/[&<>]/g, (mark) => `&#${mark.charCodeAt(0)};`);
  const brief = (value, digits = 6) => (typeof value === "number" ? String(+value.toPrecision(digits)) : value);
  const nameOf = (row) => [tests.specimen[row], tests.study[row]].filter(Boolean).join(", ") || tests.id[row];
  const outcome = (model, row) => model.outcomes[model.outcome[row]];
  const ticked = (id, items) => items.filter((_, at) => byId(id).children[at].firstChild.checked);
  // Columns, beams and section tests never share a statistic or an axis.
  const kind = () => kinds[byId("kinds").querySelector("input:checked").value];

  function addTicks(id, items, text, title) {
    for (const item of items) {
      const box = make("input", { type: "checkbox" });
      byId(id).append(make("label", { title: title(item) }, box, " ", text(item)));
    }
  }

  function buildControls() {
    kinds.forEach(({ words, first }, value) => {
      const choice = make("input", { type: "radio", name: "kind", value, defaultChecked: first });
      byId("kinds").append(make("label", {}, choice, " ", words));
    });
    byId("kinds").hidden = kinds.length < 2;
    byId("ratio-form").textContent = `${RATIO}, for the tests that match the filters`;
    byId("grey-note").hidden = !focus;
    addTicks("models", models, (model) => model.name, (model) => model.title);
    const subject = kind().rows.filter((row) => !focus || focus.has(row));
    const scoring = models.findIndex((model) => subject.some((row) => model.ratio[row] !== null));
    const first = Math.max(scoring, 0);
    byId("models").children[first].firstChild.defaultChecked = true;
    addTicks("groups", groups, (group) => group.name, (group) => group.words);
    addTicks("studies", studies, (study) => study || "(no study)", () => "");
    for (const variable of variables) {
      byId("ranges").append(make("span", {}, variable.label));
      for (const end of ["from", "to"]) {
        const settings = { id: `${variable.name}-${end}`, ariaLabel: `${variable.label} ${end}` };
        byId("ranges").append(make("input", { type: "number", step: "any", placeholder: end, ...settings }));
      }
    }
    byId("axis").append(
      make("option", { value: "" }, "Test against prediction"),
      ...variables.map((v) => make("option", { value: v.name }, `Ratio against: ${v.label}`)),
    );
  }

  function searchStudies() {
    const wanted = byId("study-search").value.toLowerCase();
    for (const label of byId("studies").children) {
      label.hidden = !label.firstChild.checked && !label.textContent.toLowerCase().includes(wanted);
    }
  }

  // Each filter is a test of a row, and the same condition as `--where` spells it.
  function filters() {
    const found = kinds.length > 1 ? [[() => true, kind().where]] : [];
    const quoted = (text) => `'${text.replace(/[\\']/g, "\\$&")}'`;
    const anyOf = (terms) => (terms.length > 1 ? `(${terms.join(" or ")})` : terms[0]);
    const chosenGroups = ticked("groups", groups);
    if (chosenGroups.length) {
      const rows = new Set(chosenGroups.flatMap((group) => group.rows));
      found.push([(row) => rows.has(row), anyOf(chosenGroups.map((group) => group.where))]);
    }
    const chosenStudies = new Set(ticked("studies", studies));
    if (chosenStudies.size) {
      const terms = [...chosenStudies].map((study) => `study == ${quoted(study)}`);
      found.push([(row) => chosenStudies.has(tests.study[row]), anyOf(terms)]);
    }
    for (const { name, values, size } of variables) {
      for (const [end, sign, operator] of [["from", 1, ">="], ["to", -1, "<="]]) {
        const typed = byId(`${name}-${end}`).valueAsNumber;
        const bound = size === 1 ? typed : +(typed * size).toPrecision(7); // a filter is in SI
        const holds = (row) => values[row] !== null && sign * values[row] >= sign * bound;
        if (!Number.isNaN(bound)) found.push([holds, `${name} ${operator} ${bound}`]);
      }
    }
    return found;
  }

  function statistics(ratios) {
    const sorted = Float64Array.from(ratios).sort();
    const n = sorted.length;
    const total = (term) => sorted.reduce((sum, ratio) => sum + term(ratio), 0);
    const mean = total((ratio) => ratio) / n;
    const sd = n > 1 ? Math.sqrt(total((ratio) => (ratio - mean) ** 2) / (n - 1)) : NaN;
    const median = (sorted[(n - 1) >> 1] + sorted[n >> 1]) / 2;
    const share_below_1 = total((ratio) => (data.inverted ? ratio > 1 : ratio < 1)) / n; // overpredicted
    return { n, mean, sd, cov: sd / mean, median, min: sorted[0], max: sorted[n - 1], share_below_1 };
  }

  function showStatistics(series) {
    const lines = series.map(({ model, rows, grey }) => {
      const figures = statistics(rows.map((row) => shown(model, row)));
      const cells = Object.entries(DIGITS).map(([name, digits]) => {
        const value = figures[name] * (name === "share_below_1" ? 100 : 1);
        const cell = make("td", { className: "n" }, Number.isNaN(value) ? "–" : value.toFixed(digits));
        Object.assign(cell.dataset, { name, value: figures[name] ?? NaN });
        return cell;
      });
      const name = grey ? "other tests" : model.name + (focus ? ", tests in focus" : "");
      return make("tr", { className: grey ? "others" : "" }, make("td", {}, name), ...cells);
    });
    byId("live").tBodies[0].replaceChildren(...lines);
  }

  function showFailures(chosen, rows) {
    const notes = chosen.flatMap((model) => {
      const outcomes = rows.map((row) => outcome(model, row));
      const tried = outcomes.filter(([status]) => status !== "not_applicable").length;
      const reasons = outcomes.filter(([status]) => status === "failed").map(([, reason]) => reason);
      if (!reasons.length) return [];
      const counts = new Map();
      for (const reason of reasons) counts.set(reason, (counts.get(reason) ?? 0) + 1);
      const causes = [...counts].sort((a, b) => b[1] - a[1]).map(([reason, n]) => `${reason} (${n})`);
      const why = [...causes.slice(0, 3), ...(causes.length > 3 ? ["other causes"] : [])].join("; ");
      const text = `${model.name}: ${reasons.length} of ${tried} predictions failed. The statistics leave them out. Cause: ${why}.`;
      return [make("div", {}, text)];
    });
    byId("failures").replaceChildren(...notes);
    byId("failures").hidden = !notes.length;
  }

  function trace({ model, rows, grey }, variable, total) {
    const place = models.indexOf(model);
    const symbol = SYMBOLS[place % SYMBOLS.length];
    const { unit } = kind();
    const predicted = (row) => measured[row] / model.ratio[row];
    const hover = (row) =>
      `${inert(nameOf(row))}<br>${inert(model.name)}, group ${tests.group[row]}` +
      `<br>test ${brief(measured[row], 4)} ${unit}, predicted ${brief(predicted(row), 4)} ${unit}` +
      `<br>ratio ${shown(model, row).toFixed(3)}`;
    const across = (row) => (variable.values[row] === null ? null : variable.values[row] / variable.size);
    const many = (focus && !grey ? rows.length : total) > 400;
    return {
      type: total > MOST_AS_SVG && hasWebGL() ? "scattergl" : "scatter",
      mode: "markers",
      name: inert(model.name) + (grey ? ", other tests" : ""),
      x: rows.map(variable ? across : predicted),
      y: rows.map((row) => (variable ? shown(model, row) : measured[row])),
      customdata: rows.map((row) => [row, place]),
      hovertext: rows.map(hover),
      hoverinfo: "text",
      marker: {
        color: grey ? data.grey : data.colours[place % data.colours.length],
        symbol: rows.map((row) => (outcome(model, row)[0] === "ok" ? symbol : `${symbol}-open`)),
        size: many ? 5 : focus && !grey ? 10 : 8,
        opacity: focus && !grey ? 1 : 0.75,
        ...(focus && !grey && !many && { line: { width: 1.8, color: "white" } }),
      },
    };
  }

  let webGL;
  const hasWebGL = () => (webGL ??= Boolean(make("canvas", {}).getContext("webgl")));

  function draw(series) {
    const variable = variables.find(({ name }) => name === byId("axis").value);
    const total = series.reduce((sum, { rows }) => sum + rows.length, 0);
    const layers = [...series.filter(({ grey }) => grey), ...series.filter(({ grey }) => !grey)];
    const traces = layers.map((one) => trace(one, variable, total));
    const { noun, unit } = kind();
    const line = { color: "#111", width: 1 };
    const spanned = traces.flatMap(({ x, y }) => (variable ? x : [...x, ...y]));
    const sorted = Float64Array.from(spanned.filter((value) => value !== null)).sort();
    const wide = sorted.at(-1) > 10 * sorted[0];
    const axis = (text, logarithmic) => ({
      title: { text },
      type: "linear",
      ...(logarithmic && wide && { type: "log", dtick: "D2", minorloglabels: "complete" }),
      exponentformat: "none",
      zeroline: false,
      showline: true,
    });
    if (!variable && total) {
      const ends = [sorted[0] / 1.1, sorted.at(-1) * 1.1];
      traces.push({ x: ends, y: ends, mode: "lines", line, name: "test = prediction", hoverinfo: "skip" });
    }
    const layout = {
      xaxis: variable ? axis(variable.label, variable.logarithmic) : axis(`Predicted ${noun} (${unit})`, true),
      yaxis: variable ? axis(RATIO, false) : axis(`Test ${noun} (${unit})`, true),
      shapes: variable ? [{ type: "line", xref: "paper", x0: 0, x1: 1, y0: 1, y1: 1, line }] : [],
      annotations: total ? [] : [{ text: "No scored test matches", xref: "paper", yref: "paper", showarrow: false }],
      showlegend: true,
      legend: { orientation: "h", y: 1, yanchor: "bottom", itemclick: false, itemdoubleclick: false },
      hovermode: "closest",
      margin: { l: 70, r: 10, t: 40, b: 50 },
      font: { family: getComputedStyle(document.body).fontFamily },
    };
    const modeBarButtons = [["toImage", "zoom2d", "pan2d", "resetScale2d"]];
    return Plotly.react("chart", traces, layout, { responsive: true, displaylogo: false, modeBarButtons });
  }

  function listLowest(series) {
    const points = series.flatMap(({ model, rows }) => rows.map((row) => [row, model, model.ratio[row]]));
    const buttons = points
      .sort((a, b) => a[2] - b[2])
      .slice(0, 4)
      .map(([row, model]) =>
        make("button", { onclick: () => showDetail(row, model) }, `${nameOf(row)} (${shown(model, row).toFixed(2)})`),
      );
    byId("lowest").replaceChildren(...(buttons.length ? [data.inverted ? "Highest ratios:" : "Lowest ratios:", ...buttons] : []));
  }

  function listing(title, lines) {
    const filled = lines.filter((cells) => cells[1] !== null && cells[1] !== "");
    const rows = filled.map((cells) => make("tr", {}, ...cells.map((cell) => make("td", {}, brief(cell)))));
    return make("div", {}, make("h4", {}, title), make("table", {}, make("tbody", {}, ...rows)));
  }

  function calculation(row, model) {
    const [status, reason] = outcome(model, row);
    const ratio = model.ratio[row];
    const { symbol, noun, unit } = kind();
    const steps = model.steps.map(({ name, values, unit, description, clause }) => {
      const value = values[row] === null ? null : `${brief(values[row])} ${unit}`;
      return [name, value, description, clause];
    });
    return listing(`Calculation by ${model.name}`, [
      ...steps,
      [`${symbol}_pred`, ratio && `${brief(measured[row] / ratio)} ${unit}`, `Predicted ${noun}`, ""],
      ["ratio", ratio && shown(model, row), RATIO, ""],
      ["status", status.replace("_", " "), reason, ""],
    ]);
  }

  function showDetail(row, clicked) {
    const of = (columns) => columns.map(([name, values]) => [name, values[row]]);
    const sheet = tests.sheet[row] && `sheet ${tests.sheet[row]}`;
    const place = [tests.file[row], sheet, `row ${tests.row[row]}`].filter(Boolean).join(", ");
    const cells = Object.entries(JSON.parse(data.cells[row]) ?? {}).map(([name, cell]) => [name, String(cell)]);
    const source = [["place", place], ...cells, ...of(data.others)];
    byId("detail").replaceChildren(
      make("h3", {}, `${nameOf(row)} (${tests.id[row]}, group ${tests.group[row]})`),
      ...[...new Set([clicked, ...ticked("models", models)])].map((model) => calculation(row, model)),
      make("div", { className: "columns" }, listing("Inputs", of(data.inputs)), listing("Source row", source)),
    );
    byId("detail").firstChild.scrollIntoView({ block: "nearest" });
  }

  function update() {
    groups.forEach((group, at) => {
      const label = byId("groups").children[at];
      label.hidden = (group.kind ?? kinds[0].name) !== kind().name;
      if (label.hidden) label.firstChild.checked = false;
    });
    const chosen = ticked("models", models);
    const active = filters();
    const counts = (model, row) =>
      model.ratio[row] !== null && (!byId("within").checked || outcome(model, row)[0] === "ok");
    const matching = kind().rows.filter((row) => active.every(([holds]) => holds(row)));
    const kept = matching.filter((row) => !byId("common").checked || chosen.every((model) => counts(model, row)));
    const series = chosen.flatMap((model) =>
      (focus ? [false, true] : [false])
        .map((grey) => {
          const rows = kept.filter((row) => counts(model, row) && (!focus || focus.has(row) !== grey));
          return { model, rows, grey };
        })
        .filter(({ rows, grey }) => rows.length || !grey),
    );
    const where = active.map(([, text]) => text).join(" and ");
    byId("filter").replaceChildren(...(where ? ["These filters, for --where: ", make("code", {}, where)] : []));
    showStatistics(series);
    showFailures(chosen, matching);
    listLowest(series.filter(({ grey }) => !grey));
    return draw(series);
  }

  buildControls();
  byId("loading").hidden = true;
  document.querySelector(".explorer").hidden = false;
  await update();
  byId("chart").on("plotly_click", ({ points: [{ customdata }] }) => showDetail(customdata[0], models[customdata[1]]));
  byId("axis").onchange = update;
  byId("controls").oninput = ({ target }) => (target.id === "study-search" ? searchStudies() : update());
  byId("controls").onsubmit = (event) => event.preventDefault();
  byId("controls").onreset = () => {
    for (const box of document.querySelectorAll("#models input, #kinds input")) box.defaultChecked = box.checked;
    setTimeout(() => (searchStudies(), update())); // the form is cleared after this event
  };
})();
