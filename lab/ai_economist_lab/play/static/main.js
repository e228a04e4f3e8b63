// The player's page shows whichever screen the server names. The address ends in `#join=…` for an
// invitation or `#seat=…` for a seat, so a reload returns to the same place.

import { connect } from "./connection.js";
import { setTitle } from "./dom.js";
import { showGame } from "./game.js";
import { Keyboard } from "./keyboard.js";
import * as screens from "./screens.js";

const SCREENS = {
  tutorial: screens.showTutorial,
  lobby: screens.showLobby,
  game: showGame,
  break: screens.showBreak,
  survey: screens.showSurvey,
  done: screens.showDone,
  notice: ({ heading, text }) => screens.showNotice(heading, text),
};
const KEPT_ON_RECONNECT = ["tutorial", "survey"]; // they hold the player's own progress

function takeSeat(token) {
  const keyboard = new Keyboard();
  let drawFrame;
  const send = connect(token, receive, (heading, text) => {
    keyboard.steer(null);
    screens.showNotice(heading, text);
  });

  function receive(message) {
    const { type, stage } = message;
    if (type === "frame") {
      keyboard.stepped();
      drawFrame?.(message);
    } else if (stage !== document.body.dataset.stage || !KEPT_ON_RECONNECT.includes(stage)) {
      setTitle(message.title, message.subtitle);
      keyboard.steer(stage === "game" ? send : null);
      drawFrame = SCREENS[stage](message, { send, token });
    }
  }
}

function start() {
  const link = new URLSearchParams(location.hash.slice(1));
  if (link.has("seat")) {
    takeSeat(link.get("seat"));
  } else if (link.has("join")) {
    screens.showJoin(link.get("join"))
      .catch((error) => screens.showNotice("The study cannot be opened", error.message));
  } else {
    screens.showNotice("You need a link to play", "Open the whole address, with the part after the #.");
  }
}

addEventListener("hashchange", () => location.reload());
start();
