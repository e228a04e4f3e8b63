(() => {
  "use strict";
  const part = (name) => document.getElementById(`replay-${name}`);
  const data = JSON.parse(part("data").textContent);
  const [canvas, slider, button, chooser] = ["map", "slider", "play", "planner"].map(part);
  const width = data.map[0].length;
  const cells = data.map.join("");
  const sources = [...cells].flatMap((symbol, spot) => ("WS".includes(symbol) ? [spot] : []));
  const side = Math.max(4, Math.floor(1000 / Math.max(width, data.map.length)));
  canvas.width = width * side;
  canvas.height = data.map.length * side;
  const pen = canvas.getContext("2d");
  const FRAMES_PER_SECOND = 40;

  // Outlines within a cell, from 0 to 1.
  const SHAPES = {
    "@": new Path2D("M0 0H1V1H0Z"),
    W: new Path2D("M.5 .05L.9 .76H.58V.95H.42V.76H.1Z"),
    S: new Path2D("M.3 .22H.7L.95 .5L.72 .8H.28L.05 .5Z"),
    house: new Path2D("M.5 .08L.94 .5H.8V.9H.2V.5H.06Z"),
    ring: new Path2D("M0 .5A.5 .5 0 1 0 0 .499Z"),
    disc: new Path2D("M.14 .5A.36 .36 0 1 0 .14 .499Z"),
  };

  function paint(spot, shape, colour, opacity = 1) {
    pen.setTransform(side, 0, 0, side, (spot % width) * side, Math.floor(spot / width) * side);
    pen.globalAlpha = opacity;
    pen.fillStyle = colour;
    pen.fill(SHAPES[shape]);
  }

  function drawMap(episode, frame) {
    const colourOf = (worker) => data.colours[episode.group[worker]];
    pen.resetTransform();
    pen.clearRect(0, 0, canvas.width, canvas.height);
    [...cells].forEach((symbol, spot) => symbol === "@" && paint(spot, "@", "#b0cde2"));
    sources.forEach((spot, index) => {
      const stocked = parseInt(episode.stocked[frame][index >> 2], 16) & (8 >> index % 4);
      paint(spot, cells[spot], cells[spot] === "W" ? "#008762" : "#707078", stocked ? 1 : 0.22);
    });
    for (const [step, spot, worker] of episode.houses) {
      if (step <= episode.steps[frame]) paint(spot, "house", colourOf(worker));
    }
    episode.spots[frame].forEach((spot, worker) => {
      paint(spot, "ring", "#282830");
      paint(spot, "disc", colourOf(worker));
    });
  }

  function fill(body, rows) {
    body.replaceChildren();
    for (const values of rows) {
      const row = body.insertRow();
      values.forEach((value, column) => {
        Object.assign(row.insertCell(), { textContent: value, className: column ? "number" : "" });
      });
    }
  }

  function show() {
    const episode = data.episodes[chooser.selectedIndex];
    const frame = slider.valueAsNumber;
    drawMap(episode, frame);
    part("step").textContent = `Step ${episode.steps[frame]} of ${episode.steps.at(-1)}`;
    fill(part("workers"), episode.figures[frame].map((row, group) => [episode.skills[group], ...row]));
    [...part("workers").rows].forEach((row, group) => {
      row.cells[0].style.borderLeft = `10px solid ${data.colours[group]}`;
    });
    const rates = episode.rates[episode.ratesOfFrame[frame]];
    fill(part("rates"), rates.map((rate, at) => [data.cutoffs[at], `${Math.round(100 * rate)}%`]));
    // Each chart holds the lines of all planners, one planner after another.
    for (const chart of part("history").querySelectorAll(".chart")) {
      chart.querySelectorAll(".series").forEach((line, index) => {
        const planner = Math.floor(index / episode.skills.length);
        line.style.display = planner === chooser.selectedIndex ? "" : "none";
      });
    }
    part("history").hidden = false;
  }

  let timer = null;

  function pause() {
    clearInterval(timer);
    timer = null;
    button.textContent = "Play";
  }

  function play() {
    if (slider.value === slider.max) slider.value = 0;
    button.textContent = "Pause";
    timer = setInterval(() => {
      slider.stepUp();
      show();
      if (slider.value === slider.max) pause();
    }, 1000 / FRAMES_PER_SECOND);
  }

  slider.max = data.episodes[0].steps.length - 1;
  button.addEventListener("click", () => (timer === null ? play() : pause()));
  chooser.addEventListener("change", show);
  slider.addEventListener("input", () => {
    pause();
    show();
  });
  // After Back, a browser may restore the controls without any event of theirs.
  addEventListener("pageshow", () => setTimeout(show));
  show();
})();
