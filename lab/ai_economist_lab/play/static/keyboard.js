// Turns keys into at most one action a step. The server decides what comes of it.

const ACTIONS = {
  ArrowLeft: "left", ArrowRight: "right", ArrowUp: "up", ArrowDown: "down",
  KeyA: "left", KeyD: "right", KeyW: "up", KeyS: "down",
  Space: "build", KeyB: "build",
};
const REPEAT_AFTER_MS = 170; // a shorter press is one step
const QUEUED_TAPS = 3;

export class Keyboard {
  #send = null;
  #held = new Map(); // action → when its key went down, oldest first
  #taps = [];
  #acted = false;

  constructor() {
    addEventListener("keydown", (event) => this.#press(event));
    addEventListener("keyup", (event) => this.#held.delete(ACTIONS[event.code]));
    addEventListener("blur", () => this.#held.clear());
  }

  /** Pass actions to `send` from now on; with null, leave the keys to the page. */
  steer(send) {
    this.#send = send;
    this.#taps = [];
    this.#acted = false;
  }

  /** A step has passed, so the next action may go. */
  stepped() {
    this.#acted = false;
    const [action, since] = [...this.#held].at(-1) ?? [];
    if (this.#taps.length) this.#act(this.#taps.shift());
    else if (performance.now() - since > REPEAT_AFTER_MS) this.#act(action);
  }

  #press(event) {
    const action = ACTIONS[event.code];
    if (!action || !this.#send || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    if (event.repeat) return;
    this.#held.delete(action);
    this.#held.set(action, performance.now());
    if (!this.#acted) this.#act(action);
    else if (this.#taps.length < QUEUED_TAPS) this.#taps.push(action);
  }

  #act(action) {
    this.#acted = true;
    this.#send?.({ type: "act", action });
  }
}
