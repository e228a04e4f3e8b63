// The screen of a running episode. Every figure on it comes from the server.

import { Board } from "./board.js";
import { countDown, element, mount, write } from "./dom.js";
import { botShare, clock, money, number, taxRate } from "./format.js";
import { scheduleChart } from "./schedule.js";

const NAME_SECONDS = 4; // for which the piece says "You"
const CHANGE_SECONDS = 1.5; // and a change in coin
const ROOM_FOR_BONUS = 9; // characters, at full size

const signed = (change) => `${change > 0 ? "+" : "−"}${number(Math.abs(change), 1)}`;

/** Show the screen, and return the function that draws a frame on it. */
export function showGame(game) {
  const parts = mount("game");
  const board = new Board(parts.board, game);
  const drawSchedule = scheduleChart(parts.schedule, game.cutoffs);
  const banner = element("p", { className: "banner", hidden: true });
  const seconds = (steps) => steps / game.steps_per_second;
  const periods = Math.floor(game.episode_length / game.period);
  let firstStep;
  write(parts, { "bonus-name": game.solo ? "Score" : "Bonus" });
  parts.board.append(banner);
  countDown(banner, game.starts_in, (left) => write({ banner }, { banner: `Starting in ${left || 1}` }));

  function label({ step, me }) {
    if (me.change && seconds(step - me.changed_at) < CHANGE_SECONDS) return signed(me.change);
    return seconds(step - firstStep) < NAME_SECONDS ? "You" : "";
  }

  return (frame) => {
    const { step, rates, tax, me } = frame;
    const episodeLeft = game.episode_length - step;
    const periodLeft = Math.min(episodeLeft, game.period - (step % game.period));
    firstStep ??= step;
    banner.hidden = step > 0 || !game.starts_in;
    board.draw(frame, label(frame));
    drawSchedule(tax === "undecided" ? null : rates, me.bracket);
    write(parts, {
      "episode-left": clock(seconds(episodeLeft)),
      "period-name": tax === "none" ? "No tax due" : `Tax period ${Math.min(periods, Math.floor(step / game.period) + 1)} of ${periods}`,
      "period-left": clock(seconds(periodLeft)),
      coin: number(me.coin, 1),
      change: me.change ? `${me.change > 0 ? "▲" : "▼"} ${signed(me.change)}${me.taxed ? " (tax)" : ""}` : "none yet",
      bonus: money(me.bonus, game),
      "bonus-note": bonusNote(me),
      wood: me.wood,
      stone: me.stone,
      houses: me.houses,
      profitable: tax === "undecided" ? "?" : me.profitable > game.most_advised ? `${game.most_advised}+` : me.profitable,
      "profitable-text": `more ${me.profitable === 1 ? "house is" : "houses are"} profitable this period`,
      price: `A house earns you ${number(game.house_price, 1)} coin before tax`,
      rate: tax === "undecided" ? "not set yet" : taxRate(me.rate),
      income: number(me.income, 1),
      owed: number(me.tax_owed, 1),
      "last-period": step < game.period
        ? "Tax is collected and shared out when the period ends"
        : `Last period you paid ${number(me.last_tax, 1)} and received ${number(me.last_transfer, 1)}`,
      hint: me.can_build ? "build here" : `build (${lacking(me)})`,
      "pad-hint": me.can_build ? "here" : lacking(me),
    });
    parts["episode-bar"].value = Math.ceil(seconds(episodeLeft)) / seconds(game.episode_length);
    parts["period-bar"].value = Math.ceil(seconds(periodLeft)) / seconds(game.period);
    parts.bonus.classList.toggle("long", parts.bonus.textContent.length > ROOM_FOR_BONUS);
    parts.advice.classList.toggle("spent", me.profitable === 0);
    parts.tax.classList.toggle("untaxed", tax === "none");
    parts.owing.hidden = parts["last-period"].hidden = tax === "none";
    parts["no-tax"].hidden = tax !== "none";
    for (const part of [parts.hint, parts.build]) part.classList.toggle("ready", me.can_build);
  };
}

function lacking(me) {
  const missing = ["wood", "stone"].filter((resource) => !me[resource]);
  return `needs ${missing.join(" and ") || "empty land"}`;
}

function bonusNote({ capped, bot_share }) {
  if (capped) return "You have reached the cap";
  return bot_share ? `${botShare(bot_share)} less: a bot stood in` : "After tax, share and effort";
}
