// The survey. Its answers last through a reload, and none is cut short.

import { request } from "./connection.js";
import { element, mount, onSubmit, write } from "./dom.js";
import { number } from "./format.js";
import { draftOf } from "./memory.js";

const COUNT_FROM = 0.8; // of the longest answer

export function showSurvey({ questions, longest_answer }, { token }) {
  const parts = mount("survey");
  const draft = draftOf(token);
  const saved = JSON.parse(draft.get() ?? "{}");
  const answers = () => {
    const form = new FormData(parts.root);
    return Object.fromEntries(questions.map(({ name }) => [name, form.get(`q-${name}`) ?? ""]));
  };
  if (!questions.length) write(parts, { heading: "That was all", submit: "Get your code" });
  parts.questions.append(...questions.map((question) => {
    const answer = Object.hasOwn(saved, question.name) ? saved[question.name] : "";
    return question.choices.length ? choice(question, answer) : freeText(question, answer, longest_answer);
  }));
  parts.root.oninput = () => draft.set(JSON.stringify(answers()));
  onSubmit(parts, () => request("survey", token, { answers: answers() }));
}

const heading = (tag, { text, required }) =>
  element(tag, {}, text, required ? element("small", { className: "required" }, " (required)") : "");

function choice(question, answer) {
  const { name, required } = question;
  const options = question.choices.map((value) => {
    const input = element("input", { type: "radio", name: `q-${name}`, value, required, checked: value === answer });
    return element("label", {}, input, value);
  });
  return element("fieldset", { className: "field" }, heading("legend", question), ...options);
}

function freeText(question, value, longest) {
  const box = element("textarea", { name: `q-${question.name}`, required: question.required, rows: 3, value });
  const counter = element("small", { role: "status" });
  (box.oninput = () => {
    const length = [...box.value.trim()].length;
    const complaint = length > longest
      ? `This answer is ${number(length - longest)} over the limit of ${number(longest)} characters. Please shorten it.`
      : "";
    box.setCustomValidity(complaint);
    counter.className = complaint ? "error" : "";
    counter.textContent = complaint || `${number(length)} of ${number(longest)} characters`;
    counter.hidden = length < COUNT_FROM * longest;
  })();
  return element("label", { className: "field" }, heading("span", question), box, counter);
}
