// The page's two ways to the server: requests, and a socket that finds its way back.

const LONGEST_SILENCE_MS = 8000; // an idle server sends a pulse every three seconds
const FINAL = {
  4401: ["This link opens no seat", "Check that you copied the whole address."],
  4409: ["Your seat is open in another window", "Go on there, or reload this page to play here."],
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

  function open() {
    // As a subprotocol the token stays out of the address, and so out of proxies' logs.
    socket = new WebSocket(address, ["seat", token]);
    socket.onclose = ({ code }) => lost(code);
    socket.onmessage = (event) => {
      const message = JSON.parse(event.data);
      failures = 0;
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

  function lost(code) {
    clearTimeout(watchdog);
    socket.onclose = socket.onmessage = null;
    socket.close();
    offline.hidden = code in FINAL;
    if (code in FINAL) onRefusal(...FINAL[code]);
    else setTimeout(open, Math.min(3000, 250 * 2 ** failures++));
  }

  if (/^[\w-]+$/.test(token) && token !== "seat") open();
  else onRefusal(...FINAL[4401]);

  return (message) => {
    if (socket?.readyState === WebSocket.OPEN) socket.send(JSON.stringify(message));
  };
}
