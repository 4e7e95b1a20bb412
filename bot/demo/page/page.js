"use strict";

const one = (selector, within = document) => within.querySelector(selector);
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
let state = {};
let awaitedQuery = "";
let toastTimer;

// What people type is only ever given to the page as text.
function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

async function act(asked) {
  const headers = { "Content-Type": "application/json" };
  const reply = await fetch("/act", { method: "POST", headers, body: JSON.stringify(asked) });
  if (reply.ok) awaitedQuery = (await reply.json()).query;
}

function draw(pane, post) {
  const bubble = element("div", { className: "bubble" }, post.text);
  if (post.file) {
    const src = `/file/${post.file.id}`;
    const media = post.file.kind === "video"
      ? element("video", { src, controls: true, onloadeddata: () => scrollDown(pane) })
      : element("img", { src, alt: post.text || "A picture", onload: () => scrollDown(pane) });
    bubble.prepend(media);
  }
  if (post.time) bubble.append(element("time", {}, post.time));

  const rows = (post.buttons ?? []).map((row) => row.map((button) => element(
    "button", { onclick: () => act({ pane, post: post.id, data: button.callback_data }) }, button.text,
  )));
  const [link] = post.text.match(/https:\/\/t\.me\/\S+/) ?? [];
  if (link) rows.push([element("button", { onclick: () => act({ link }) }, "Open on the patient’s phone")]);

  const level = /^🔴 URGENT/u.test(post.text) ? "urgent" : /^🟠 Review/u.test(post.text) ? "review" : "";
  return element(
    "article", { className: `post ${post.mine ? "mine" : level}` },
    bubble, ...rows.map((row) => element("div", { className: "row" }, ...row)),
  );
}

function scrollDown(pane) {
  const list = one(`[data-pane=${pane}] .posts`);
  list.scrollTop = list.scrollHeight;
}

// Only what has changed is drawn again, so that a clip keeps playing and the focus stays put.
function update(pane, posts) {
  const list = one(`[data-pane=${pane}] .posts`);
  const stale = new Map([...list.children].map((node) => [node.dataset.key, node]));
  const wasAtEnd = list.scrollHeight - list.scrollTop - list.clientHeight < 40;
  let hasNew = false;
  for (const post of posts) {
    const [key, content] = [String(post.key), JSON.stringify(post)];
    const old = stale.get(key);
    stale.delete(key);
    if (old?.dataset.content === content) continue;
    const node = draw(pane, post);
    Object.assign(node.dataset, { key, content });
    if (old) old.replaceWith(node);
    else list.append(node);
    hasNew ||= !old;
  }
  stale.forEach((node) => node.remove());
  if (hasNew || wasAtEnd) scrollDown(pane);
  if (hasNew) one(`[data-tab=${pane}][aria-selected=false]`)?.classList.add("unread");
}

function toast(text) {
  Object.assign(one("#toast"), { textContent: text, hidden: false });
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => { one("#toast").hidden = true; }, 3500);
}

async function refresh() {
  try {
    state = await (await fetch("/state")).json();
  } catch {
    one("#status").textContent = "The demo has stopped. Start it again, and reload this page.";
    return;
  }
  for (const key of ["clock", "name", "born", "ref"]) one(`#${key}`).textContent = state[key];
  for (const key of ["instrument", "language"].filter((key) => !one(`#${key}`).length)) {
    one(`#${key}`).append(...Object.entries(state[`${key}s`]).map(([id, name]) => new Option(name, id)));
  }
  for (const [pane, posts] of Object.entries(state.panes)) update(pane, posts);
  if (state.toasts[awaitedQuery]) {
    toast(state.toasts[awaitedQuery]);
    awaitedQuery = "";
  }
  setTimeout(refresh, 150);
}

one("#begin").onsubmit = one("#begin").onchange = (event) => {
  event.preventDefault();
  const [instrument, language] = [one("#instrument"), one("#language")];
  // No real instrument is translated here, so the other choice gives way to the one just made.
  if (event.target === instrument && instrument.value !== "made-up") language.value = "en";
  if (language.value !== "en") instrument.value = "made-up";
  act({ begin: instrument.value, language: language.value });
};
for (const button of all("[data-wait]")) {
  button.onclick = async () => {
    await act({ wait: button.dataset.wait });
    one("iframe").src = "/sign-in"; // A sign-in doesn't outlast a day.
  };
}
for (const tab of all("[data-tab]")) {
  tab.onclick = () => {
    for (const other of all("[data-tab]")) {
      other.setAttribute("aria-selected", other === tab);
      one(`[data-pane=${other.dataset.tab}]`).hidden = other !== tab;
    }
    tab.classList.remove("unread");
    scrollDown(tab.dataset.tab);
  };
}
for (const form of all(".pane form")) {
  const { pane } = form.parentElement.dataset;
  form.onsubmit = (event) => {
    event.preventDefault();
    const text = one("input", form).value.trim();
    form.reset();
    if (text) act({ pane, text });
  };
  for (const hint of all(".hints button", form.parentElement)) {
    hint.onclick = () => act({ pane, text: state[hint.dataset.say] ?? hint.textContent });
  }
}
refresh();
