// The player's page shows whichever screen the server names. The address ends in `#join=…` for an
// invitation or `#seat=…` for a seat, so a reload returns to the same place.

import { connect } from "./connection.js";
import { Controls } from "./controls.js";
import { setTitle } from "./dom.js";
import { showDone, showJoin, showLock, showRefusal } from "./doors.js";
import { showGame } from "./game.js";
import { hold, isLocked } from "./memory.js";
import * as screens from "./screens.js";
import { showSurvey } from "./survey.js";

const SCREENS = {
  tutorial: screens.showTutorial,
  ready: screens.showReady,
  lobby: screens.showLobby,
  game: showGame,
  break: screens.showBreak,
  survey: showSurvey,
  done: showDone,
  notice: ({ heading, text }) => screens.showNotice(heading, text),
};
const KEPT_ON_RECONNECT = ["tutorial", "survey"]; // they hold the player's own progress

function takeSeat(token) {
  const controls = new Controls();
  let drawFrame;
  const send = connect(token, receive, (reason) => {
    controls.steer(null);
    showRefusal(reason);
  });

  function receive(message) {
    const { type, stage } = message;
    if (type === "frame") {
      controls.stepped();
      drawFrame?.(message);
    } else if (stage !== document.body.dataset.stage || !KEPT_ON_RECONNECT.includes(stage)) {
      setTitle(message.title, message.subtitle);
      if (!message.solo) hold(token);
      controls.steer(stage === "game" ? send : null);
      drawFrame = SCREENS[stage](message, { send, token });
    }
  }
}

function start() {
  const link = new URLSearchParams(location.hash.slice(1));
  const explain = (error) => screens.showNotice("The study cannot be opened", error.message);
  if (link.has("seat") && isLocked(link.get("seat"))) {
    showLock(link.get("seat"), takeSeat).catch(explain);
  } else if (link.has("seat")) {
    takeSeat(link.get("seat"));
  } else if (link.has("join")) {
    showJoin(link.get("join")).catch(explain);
  } else {
    screens.showNotice("You need a link to play", "Open the whole address, with the part after the #.");
  }
}

addEventListener("hashchange", () => location.reload());
start();
