"use strict";
// Keeps the parts marked data-live up to date, and says loudly when it can't.

const EVERY = 4000;
const banner = document.getElementById("stopped");
const count = document.getElementById("count");
// A page with no live part of its own asks only for the count, so that it is not viewed again.
const source = document.querySelector("main [data-live]") ? location.href : count.dataset.poll;
const name = document.title.replace(/^\(.*?\) /, "");
const drawn = new WeakMap();
let updatedAt = new Date();

function remember(node) {
  drawn.set(node, node.outerHTML);
  return node;
}

// Brings a card up to date, keeping a half-written note and the keyboard's place.
function replaceCard(old, fresh) {
  const controls = (card) => [...card.querySelectorAll("a, button, input:not([type=hidden])")];
  const key = (control) => control.textContent || control.name;
  const focused = controls(old).find((control) => control === document.activeElement);
  const note = old.querySelector("[name=note]");
  if (note) fresh.querySelector("[name=note]").value = note.value;
  old.replaceWith(fresh);
  if (focused) controls(fresh).find((control) => key(control) === key(focused))?.focus();
}

function updateList(list, wanted) {
  const ids = new Set(wanted.map((card) => card.id));
  for (const card of [...list.children]) if (!ids.has(card.id)) card.remove();
  wanted.forEach((card, at) => {
    const old = document.getElementById(card.id);
    if (old && drawn.get(old) !== drawn.get(card)) replaceCard(old, card);
    const current = document.getElementById(card.id) ?? card;
    if (list.children[at] !== current) list.insertBefore(current, list.children[at] ?? null);
  });
}

function update(page) {
  for (const part of document.querySelectorAll("[data-live]")) {
    const fresh = page.getElementById(part.id);
    if ("list" in part.dataset) updateList(part, [...fresh.children].map(remember));
    else if (part.innerHTML !== fresh.innerHTML) part.replaceChildren(...fresh.childNodes);
  }
  document.title = (page.title.match(/^\(.*?\) /)?.[0] ?? "") + name;
}

function stop(cause) {
  const time = updatedAt.toLocaleTimeString([], { hour: "2-digit", minute: "2-digit" });
  const text = `This page has stopped updating. ${cause} Alerts since ${time} are not shown.`;
  if (banner.textContent !== text) banner.textContent = text;
  banner.hidden = false;
  document.title = `⚠ STOPPED UPDATING · ${name}`;
}

async function poll() {
  try {
    const reply = await fetch(source, { headers: { "X-Poll": "1" }, signal: AbortSignal.timeout(2 * EVERY) });
    if (reply.status === 401) {
      stop("You are signed out. Send /console to the bot to sign in again.");
      // Nobody is there, so no patient's details stay on the screen.
      document.querySelector("main").replaceChildren();
      return;
    }
    if (!reply.ok) throw new Error(reply.statusText);
    update(new DOMParser().parseFromString(await reply.text(), "text/html"));
    updatedAt = new Date();
    banner.hidden = true;
  } catch {
    stop("The service can’t be reached.");
  }
  setTimeout(poll, EVERY);
}

// A double click sends a form once.
document.addEventListener("submit", (event) => {
  const { dataset } = event.target;
  if (Date.now() - (dataset.sentAt ?? 0) < EVERY) event.preventDefault();
  else dataset.sentAt = Date.now();
});
// A note that was typed goes with whichever of its card's buttons is pressed.
document.addEventListener("formdata", ({ target, formData }) => {
  const note = target.closest("article")?.querySelector("[name=note]");
  if (note) formData.set("note", note.value);
});
document.querySelectorAll("[data-list] > *").forEach(remember);
document.querySelector("[data-print]")?.addEventListener("click", () => print());
setTimeout(poll, EVERY);
