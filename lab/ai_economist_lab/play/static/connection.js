// The page's two ways to the server: requests, and a socket that finds its way back.

const LONGEST_SILENCE_MS = 8000; // an idle server sends a pulse every three seconds
const NO_SUCH_SEAT = 4401;
const DISPLACED = 4409;
const SERVER_STOPS = 1012;
const TRIES_BEFORE_DOUBT = 4;

/** By the reason that the server closes a socket with. */
export const REFUSALS = {
  unknown: ["This link opens no seat", "Check that you copied the whole address."],
  displaced: ["Your seat is open in another window", "Go on there, or reload this page to play here."],
  replaced: [
    "Your seat has a new link",
    "Whoever runs the study has replaced this one. Ask them for the new link: your seat and your bonus are kept.",
  ],
  "signed-out": ["Signed out", "Your results are saved, and this link no longer opens them."],
  "other-game": [
    "This address belongs to no running game",
    "The address is new each time that the server starts. Open the whole of the one that it printed last.",
  ],
};

export async function request(path, token, body) {
  const options = { headers: { Authorization: `Bearer ${token}` } };
  if (body) {
    Object.assign(options, { method: "POST", body: JSON.stringify(body) });
    options.headers["Content-Type"] = "application/json";
  }
  const response = await fetch(`api/${path}`, options).catch(() => {
    throw new Error("The server cannot be reached. Try again in a moment.");
  });
  if (response.ok) return response;
  const problem = await response.json().catch(() => ({}));
  throw new Error(problem.detail ?? `The server answered ${response.status}.`);
}

/** Keep a socket open to the seat of `token`. Returns the function that sends on it. */
export function connect(token, onMessage, onRefusal) {
  const address = new URL("ws", location.href);
  address.protocol = address.protocol.replace("http", "ws");
  const offline = document.getElementById("offline");
  let socket;
  let failures = 0;
  let watchdog;
  let stopped = false;
  let solo = false;

  function open() {
    // As a subprotocol the token stays out of the address, and so out of proxies' logs.
    socket = new WebSocket(address, ["seat", token]);
    socket.onclose = ({ code, reason }) => lost(code, reason);
    socket.onmessage = (event) => {
      const message = JSON.parse(event.data);
      failures = 0;
      stopped = false;
      solo ||= Boolean(message.solo);
      offline.hidden = true;
      expectMore();
      if (message.type !== "pulse") onMessage(message);
    };
    expectMore();
  }

  /** A network that goes away closes nothing, so silence counts as a loss too. */
  function expectMore() {
    clearTimeout(watchdog);
    watchdog = setTimeout(lost, LONGEST_SILENCE_MS);
  }

  function lost(code, reason) {
    clearTimeout(watchdog);
    socket.onclose = socket.onmessage = null;
    socket.close();
    stopped ||= code === SERVER_STOPS;
    offline.textContent = whyOffline();
    offline.hidden = code === NO_SUCH_SEAT || code === DISPLACED;
    if (offline.hidden) onRefusal(code === DISPLACED ? "displaced" : reason);
    else setTimeout(open, Math.min(3000, 250 * 2 ** failures++));
  }

  function whyOffline() {
    if (!stopped && failures < TRIES_BEFORE_DOUBT) return "The connection dropped. Returning to your seat…";
    const what = stopped ? "The server has stopped." : "The server has stopped, or the network is down.";
    return solo
      ? `${what} If you start it again, open the new address that it prints.`
      : `${what} Keep this page open: it returns to your seat when the server is back.`;
  }

  if (/^[\w-]+$/.test(token) && token !== "seat") open();
  else onRefusal("unknown");

  return (message) => {
    if (socket?.readyState === WebSocket.OPEN) socket.send(JSON.stringify(message));
  };
}
