const { points, schemes } = JSON.parse(document.getElementById("explorer-data").textContent);
const controls = document.getElementById("controls");
const measures = {
  se: ["Mean SE per UE (bit/s/Hz)", (p) => p.se_mean],
  ee: ["EE (Mbit/J)", (p) => p.ee_bit_per_joule / 1e6],
  power: ["Total power (W)", (p) => p.power_w],
};

// Plotly reads some HTML in hover text, and names come from the study.
const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;");

function hover(p) {
  return [
    `<b>${plain(schemes[p.scheme].name)}</b>, ${p.combiner.toUpperCase()} (${plain(p.sweep)})`,
    plain(p.settings),
    plain(p.ratios),
    `${p.se_mean.toFixed(2)} bit/s/Hz, ${measures.ee[1](p).toFixed(2)} Mbit/J, ${p.power_w.toFixed(1)} W`,
    `Active: ${p.active_arrays.toFixed(1)} arrays, ${p.active_antennas.toFixed(1)} antennas, ${p.active_links.toFixed(1)} links`,
    `Unserved UEs: ${p.unserved_ues.toFixed(1)}`,
    p.unconverged_setups ? `Not converged in ${p.unconverged_setups} setups` : "",
    p.infeasible_setups ? `Floor missed in ${p.infeasible_setups} setups` : "",
  ].filter(Boolean).join("<br>");
}

function within(sweep, context) {
  return points.filter((p) => (!sweep || p.sweep === sweep) && (!context || `${p.context}` === context));
}

// A sweep on other networks would otherwise show nothing.
function followSweep() {
  const { sweep, context } = controls.elements;
  if (!within(sweep.value, context.value).length) context.value = within(sweep.value, "")[0]?.context ?? "";
}

function draw() {
  const chosen = new FormData(controls);
  const [x, y] = chosen.get("view").split("-").map((name) => measures[name]);
  const visible = within(chosen.get("sweep"), chosen.get("context"));
  const traces = [];
  for (const scheme of chosen.getAll("scheme")) {
    for (const combiner of chosen.getAll("combiner")) {
      const own = visible.filter((p) => p.scheme === scheme && p.combiner === combiner);
      if (!own.length) continue;
      const { name, colour, symbol } = schemes[scheme];
      traces.push({
        name: `${name}, ${combiner.toUpperCase()}`,
        mode: "markers",
        x: own.map(x[1]),
        y: own.map(y[1]),
        text: own.map(hover),
        hoverinfo: "text",
        marker: {
          color: colour,
          opacity: own.map((p) => (p.infeasible_setups ? 0.35 : 1)),
          symbol: symbol + (combiner === "l-mmse" ? "" : "-open"),
          size: scheme === "full" ? 12 : 7,
        },
      });
    }
  }
  const layout = {
    xaxis: { title: { text: x[0] }, rangemode: "tozero" },
    yaxis: { title: { text: y[0] }, rangemode: "tozero" },
    margin: { l: 50, r: 10, t: 30, b: 45 },
    hovermode: "closest",
    showlegend: false,
  };
  Plotly.react("plot", traces, layout, { responsive: true, displaylogo: false, showSendToCloud: false });
}

controls.elements.sweep.addEventListener("change", followSweep);
controls.addEventListener("change", draw);
draw();
