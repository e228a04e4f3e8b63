// Draws the world. A cell is `.` land, `@` water, `W` `S` a stocked and `w` `s` an empty source,
// or the digit of the seat whose house stands there.

import { avatar, element, numbered, shape, sprite } from "./dom.js";

const CELL = 32;
const SPRITES = { W: "wood", w: "wood-empty", S: "stone", s: "stone-empty", "@": "water" };

export class Board {
  #game;
  #ground;
  #cells = [];
  #drawn = "";
  #pieces;

  constructor(root, game) {
    this.#game = game;
    root.style.setProperty("--columns", game.width);
    root.style.setProperty("--rows", game.height);
    root.style.setProperty("--step", `${1 / game.steps_per_second}s`);
    this.#ground = shape("svg", { viewBox: `0 0 ${CELL * game.width} ${CELL * game.height}` });
    this.#pieces = Array.from({ length: game.seats }, (_, seat) => {
      const mine = seat === game.seat;
      const tag = element("span", { className: "tag" });
      return element("div", { className: mine ? "piece mine" : "piece" }, avatar(seat, mine), tag);
    });
    root.append(this.#ground, ...this.#pieces);
  }

  /** Show a frame, with `label` beside the player's own piece. */
  draw({ cells, positions, bots }, label) {
    if (!this.#drawn) this.#layGround(cells);
    [...cells].forEach((symbol, index) => {
      if (symbol !== this.#drawn[index]) this.#cells[index].replaceChildren(this.#figure(symbol));
    });
    this.#drawn = cells;
    positions.forEach(([row, column], seat) => {
      const piece = this.#pieces[seat];
      const tag = seat === this.#game.seat ? label : bots[seat] ? "bot" : "";
      piece.style.transform = `translate(${100 * column}%, ${100 * row}%)`;
      piece.classList.toggle("at-top", row === 0);
      Object.assign(piece.dataset, { row, column });
      if (piece.lastChild.textContent !== tag) piece.lastChild.textContent = tag;
    });
  }

  #layGround(cells) {
    const paths = { land: "", "land-shade": "", river: "" };
    this.#cells = [...cells].map((symbol, index) => {
      const [row, column] = [Math.floor(index / this.#game.width), index % this.#game.width];
      const kind = symbol === "@" ? "river" : (row + column) % 2 ? "land-shade" : "land";
      paths[kind] += `M${CELL * column} ${CELL * row}h${CELL}v${CELL}h-${CELL}z`;
      return shape("g", { transform: `translate(${CELL * column} ${CELL * row})` });
    });
    const layers = Object.entries(paths).map(([kind, d]) =>
      shape("path", { class: kind, d, "shape-rendering": "crispEdges" }));
    this.#ground.append(...layers, ...this.#cells);
  }

  #figure(symbol) {
    if (symbol === ".") return "";
    if (symbol in SPRITES) return sprite(SPRITES[symbol]);
    const owner = Number(symbol);
    return owner === this.#game.seat ? sprite("own-house") : numbered("other-house", owner, 26.5, 13);
  }
}
