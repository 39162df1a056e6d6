"use strict";

const GAP_MS = 250; // of grey between trials, so that no change flickers and a double click counts once
const SIDES = ["left", "right"];
const byId = (id) => document.getElementById(id);
const test = JSON.parse(byId("test").textContent);
const STORAGE = `viewing-test-${test.test}`;
const panes = [...document.querySelectorAll(".pane")];
const images = [...document.querySelectorAll(".pane img")];
let state = recall();
let shownAt; // undefined until the pictures are up
let round = 0; // a load from an earlier round is stale

const randomWords = (count) => [...crypto.getRandomValues(new Uint32Array(count))];

function shuffled(items) {
  const keys = randomWords(items.length);
  return items
    .map((item, index) => [keys[index], item])
    .sort(([a], [b]) => a - b)
    .map(([, item]) => item);
}

function newViewer() {
  const order = [...test.practice, ...shuffled(test.trials)].map((trial) => ({ ...trial, pair: shuffled(trial.pair) }));
  const viewer = randomWords(2).map((word) => word.toString(16).padStart(8, "0"));
  return { viewer: viewer.join(""), order, answers: [] };
}

function recall() {
  try {
    return JSON.parse(localStorage.getItem(STORAGE));
  } catch {
    return null;
  }
}

function update(next = state, message = "") {
  state = next;
  try {
    localStorage.setItem(STORAGE, JSON.stringify(state));
  } catch {
    byId("unsaved").hidden = false;
  }
  show(message);
}

function show(message = "") {
  const section = !state ? "welcome" : state.answers.length < state.order.length ? "trial" : "end";
  for (const id of ["welcome", "trial", "end"]) byId(id).hidden = id !== section;
  setReady(false);
  round++;
  if (section === "trial") showTrial(message);
  if (section === "end") byId("text").value = answersText();
}

function setReady(ready) {
  shownAt = ready ? performance.now() : undefined;
  byId("panes").classList.toggle("waiting", !ready);
  for (const side of SIDES) byId(`choose-${side}`).disabled = !ready;
}

async function showTrial(message) {
  const [place, practice, mine] = [state.answers.length, test.practice.length, round];
  const { reference, pair } = state.order[place];
  byId("count").textContent =
    place < practice ? `Practice ${place + 1} of ${practice}` : `${place - practice + 1} of ${test.trials.length}`;
  byId("undo").disabled = place <= practice;
  byId("message").textContent = message;
  byId("message").classList.remove("trouble");
  const loads = [pair[0], reference, pair[1]].map((name, index) => {
    if (name) images[index].src = `pictures/${name}`;
    return name && images[index].decode();
  });
  const outcomes = await Promise.allSettled([...loads, new Promise((resolve) => setTimeout(resolve, GAP_MS))]);
  if (mine !== round) return;
  if (outcomes.some(({ status }) => status === "rejected")) {
    byId("message").textContent = "A picture cannot be loaded. Keep the folder whole and unzipped, and reload the page.";
    byId("message").classList.add("trouble");
    return;
  }
  resize();
  for (const pane of panes) {
    pane.scrollTo((pane.scrollWidth - pane.clientWidth) / 2, (pane.scrollHeight - pane.clientHeight) / 2);
  }
  setReady(true);
}

// A pixel of the picture is a whole number of the screen's, whatever the screen's density and the browser's zoom.
function resize() {
  for (const image of images) {
    image.style.width = `${(image.naturalWidth * test.zoom) / devicePixelRatio}px`;
    image.style.height = `${(image.naturalHeight * test.zoom) / devicePixelRatio}px`;
  }
}

function choose(side) {
  if (shownAt === undefined) return;
  const { pair, right } = state.order[state.answers.length];
  const chosen = pair[SIDES.indexOf(side)];
  state.answers.push({ chosen, side, milliseconds: Math.round(performance.now() - shownAt) });
  const verdict = chosen === right ? "Your last choice was right." : "Your last choice was the spoilt copy.";
  const ending = state.answers.length === test.practice.length ? " Now the test begins, and is harder." : "";
  update(state, right ? verdict + ending : "");
}

function undo() {
  if (!state || state.answers.length <= test.practice.length) return;
  state.answers.pop();
  update();
}

function answersText() {
  const { format, version } = test;
  const seenOn = { width: screen.width, height: screen.height, density: devicePixelRatio };
  const answers = state.answers.slice(test.practice.length);
  return JSON.stringify({ format, version, test: test.test, viewer: state.viewer, screen: seenOn, answers }, null, 1);
}

function save() {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([answersText()], { type: "application/json" }));
  link.download = `answers-${state.viewer}.json`;
  link.click();
}

for (const element of document.querySelectorAll("[data-mode]")) element.hidden = element.dataset.mode !== test.mode;
byId("practice-count").textContent = test.practice.length;
byId("trial-count").textContent = test.trials.length;
byId("start").addEventListener("click", () => update(newViewer()));
for (const side of SIDES) byId(`choose-${side}`).addEventListener("click", () => choose(side));
for (const id of ["undo", "undo-last"]) byId(id).addEventListener("click", undo);
byId("save").addEventListener("click", save);
byId("again").addEventListener("click", () => confirm("Forget these answers? Save them first.") && update(null));
for (const pane of panes) {
  pane.addEventListener("scroll", () => {
    for (const other of panes) {
      const apart = Math.abs(other.scrollLeft - pane.scrollLeft) + Math.abs(other.scrollTop - pane.scrollTop);
      if (apart >= 1) other.scrollTo(pane.scrollLeft, pane.scrollTop);
    }
  });
}
addEventListener("resize", resize);
addEventListener("storage", ({ key }) => {
  if (key !== STORAGE) return;
  state = recall(); // another tab has gone on
  show();
});
addEventListener("keydown", (event) => {
  const action = { ArrowLeft: () => choose("left"), ArrowRight: () => choose("right"), Backspace: undo }[event.key];
  if (!action || byId("trial").hidden || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  if (!event.repeat) action();
});

show();
