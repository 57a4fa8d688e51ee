// The interactive maps. report/sections/maps/explorer.py describes their data.
for (const figure of document.querySelectorAll("figure.explorer")) explore(figure);

function explore(figure) {
  const atlas = JSON.parse(figure.querySelector("script").textContent);
  const [variable, series, slider] = figure.querySelectorAll("select, input");
  const map = figure.querySelector(".map");
  const { x0, dx, columns, y0, dy, rows } = atlas.grid;
  const backdrop = atlas.lines.map(line => ({ type: "scatter", mode: "lines", hoverinfo: "skip", ...line }));
  const number = new Intl.NumberFormat("en", { maximumSignificantDigits: 6 });

  const angle = (degrees, sides) =>
    `${+Math.abs(degrees).toFixed(3)}°${degrees % 180 ? sides[+(degrees < 0)] : ""}`;
  const latitude = degrees => angle(degrees, "NS");
  const longitude = degrees => angle(degrees - 360 * Math.round(degrees / 360), "EW");
  const place = cell =>
    `${latitude(y0 + dy * Math.floor(cell / columns))}, ${longitude(x0 + dx * (cell % columns))}`;

  function squares(cells, value, text, style) {
    const blank = () => Array.from({ length: rows }, () => Array(columns).fill(null));
    const z = blank(), texts = blank();
    cells.forEach((cell, i) => {
      const row = Math.floor(cell / columns), column = cell % columns;
      z[row][column] = value(i);
      texts[row][column] = `${place(cell)}<br>${text(i)}`;
    });
    const hover = { text: texts, hoverinfo: "text", hoverongaps: false };
    return { type: "heatmap", x0, dx, y0, dy, z, showscale: false, ...hover, ...style };
  }

  function traces(sheet, scale) {
    const values = sheet.values[variable.value], partial = new Set(sheet.partial);
    const figures = i => Object.entries(atlas.labels)
      .map(([name, label]) => `${label}: ${number.format(sheet.values[name][i])}`)
      .concat(partial.has(sheet.cells[i]) ? ["Leaves out some withheld fishing"] : [])
      .join("<br>");
    const shade = i => (scale.log ? Math.log10(Math.max(values[i], 1e-300)) : values[i]);
    const plain = colour => ({ colorscale: [[0, colour], [1, colour]], zmin: 0, zmax: 1 });
    const none = sheet.cells.map((_, i) => i).filter(i => scale.log && !values[i]);
    return [
      squares(sheet.cells, i => (scale.log && !values[i] ? null : shade(i)), figures, scale.style),
      squares(none.map(i => sheet.cells[i]), () => 0, i => figures(none[i]), plain(atlas.none)),
      squares(sheet.withheld, () => 0, () => "Withheld", plain(atlas.withheld)),
      ...backdrop,
    ];
  }

  function ticks([low, high], label, pixels) {
    const rough = ((high - low) * 80) / pixels, power = 10 ** Math.floor(Math.log10(rough));
    const step = power * [1, 2, 5, 10].find(multiple => multiple * power >= rough);
    const first = Math.ceil(low / step), length = Math.floor(high / step) - first + 1;
    const tickvals = Array.from({ length }, (_, i) => (first + i) * step);
    return { tickvals, ticktext: tickvals.map(label) };
  }

  const axis = { zeroline: false, mirror: true, showline: true, linecolor: "#59636b", gridcolor: "#e4e8eb" };
  const layout = {
    height: atlas.height,
    margin: { l: 55, r: 10, t: 30, b: 30 },
    font: { family: "system-ui, sans-serif" },
    dragmode: "zoom",
    hoverlabel: { bgcolor: "#fff", align: "left" },
    legend: { orientation: "h", y: -0.06, itemclick: false, itemdoubleclick: false },
    xaxis: { ...axis, range: [...atlas.x] },
    yaxis: { ...axis, range: [...atlas.y], scaleanchor: "x", scaleratio: atlas.stretch },
  };
  // Only these buttons: plotly's others include one that uploads the chart.
  const modeBarButtons = [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "resetScale2d"]];
  const config = { modeBarButtons, displayModeBar: true, displaylogo: false, responsive: true, doubleClick: "reset" };

  function draw() {
    const { sheets, scales } = atlas.series[series.value];
    slider.max = sheets.length - 1;
    slider.disabled = sheets.length < 2;
    figure.querySelector("output").textContent = sheets[slider.value].title;
    return Plotly.react(map, traces(sheets[slider.value], scales[variable.value]), layout, config);
  }

  function labelAxes() {
    const x = ticks(map.layout.xaxis.range, longitude, map.clientWidth);
    const y = ticks(map.layout.yaxis.range, latitude, map.clientHeight);
    const same = (axis, { tickvals }) => String(map.layout[axis].tickvals) === String(tickvals);
    if (same("xaxis", x) && same("yaxis", y)) return;
    Plotly.relayout(map, {
      "xaxis.tickvals": x.tickvals, "xaxis.ticktext": x.ticktext,
      "yaxis.tickvals": y.tickvals, "yaxis.ticktext": y.ticktext,
    });
  }

  for (const [name, label] of Object.entries(atlas.labels)) variable.add(new Option(label, name));
  atlas.series.forEach(({ name }, position) => series.add(new Option(name, position)));
  series.onchange = () => { slider.value = 0; draw(); };
  variable.onchange = slider.oninput = draw;
  draw().then(() => { map.on("plotly_relayout", labelAxes); labelAxes(); });
}
