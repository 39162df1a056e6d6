"use strict";

const VIEWPORT_SHARE = 0.78; // of the window's height, as in the style sheet
const LISTS = ["picture", "rate", "left", "right", "zoom"];
const SIDES = ["left", "right"];
const byId = (id) => document.getElementById(id);
const [stage, viewport, slider, divider] = ["stage", "viewport", "slider", "divider"].map(byId);
let picture;
let share = 0.5; // of the width that is in view, so that the divider can never leave it
let originalOnly = false;
let grip; // while the divider is dragged: where it was, and how far the pointer is to its right

// The page keeps its own state: a browser that restores the controls after Back does not say that it has.
function remember() {
  history.replaceState({ chosen: LISTS.map((id) => byId(id).selectedIndex), share }, "");
}

function restore() {
  history.state?.chosen?.forEach((chosen, index) => {
    if (chosen < byId(LISTS[index]).length) byId(LISTS[index]).selectedIndex = chosen;
  });
  share = history.state?.share ?? share;
  choosePicture();
}

function choosePicture() {
  picture = JSON.parse(document.querySelectorAll("script.picture")[byId("picture").selectedIndex].textContent);
  byId("note").textContent = picture.note;
  byId("frame").hidden = !picture.original;
  showViews();
}

function showViews() {
  const { views, table } = picture.rates[byId("rate").selectedIndex];
  views[0].source = picture.original;
  byId("failure").hidden = true;
  for (const side of SIDES) {
    const { caption, source } = views[originalOnly ? 0 : byId(side).selectedIndex];
    const image = byId(`${side}-image`);
    image.hidden = !source;
    if (source) image.src = source;
    image.alt = byId(`${side}-caption`).textContent = caption;
  }
  byId("original").setAttribute("aria-pressed", originalOnly);
  byId("figures").innerHTML = table;
  split();
}

function fail({ target: image }) {
  image.hidden = true;
  byId("failure").textContent = `This browser could not show ${image.alt}. Its side of the picture is empty.`;
  byId("failure").hidden = false;
}

// At 1:1 a pixel of the picture is a pixel of the screen, whatever the screen's density.
function resize() {
  const image = [...stage.querySelectorAll("img")].find((each) => !each.hidden && each.naturalWidth);
  if (!image) return;
  const { naturalWidth: width, naturalHeight: height } = image;
  const zoom = Number(byId("zoom").value);
  const fit = Math.min(viewport.offsetWidth / width, Math.floor(VIEWPORT_SHARE * innerHeight) / height, 1);
  const scale = zoom ? zoom / devicePixelRatio : fit;
  const across = (viewport.scrollLeft + viewport.clientWidth / 2) / viewport.scrollWidth;
  const down = (viewport.scrollTop + viewport.clientHeight / 2) / viewport.scrollHeight;
  stage.classList.toggle("zoomed", zoom > 0);
  stage.style.width = `${width * scale}px`;
  stage.style.height = `${height * scale}px`;
  viewport.scrollTo(
    across * viewport.scrollWidth - viewport.clientWidth / 2,
    down * viewport.scrollHeight - viewport.clientHeight / 2,
  );
  split();
}

// The part of the picture that is in view, in the window's coordinates.
function inView() {
  const [whole, frame] = [stage, viewport].map((element) => element.getBoundingClientRect());
  const left = Math.max(whole.left, frame.left);
  return { whole, frame, left, width: Math.min(whole.right, frame.left + viewport.clientWidth) - left };
}

function split(wanted = share) {
  share = Math.min(Math.max(wanted, 0), 1);
  const { whole, frame, left, width } = inView();
  const at = left + share * width;
  slider.value = 100 * share;
  stage.style.setProperty("--split", share % 1 ? `${at - whole.left}px` : `${100 * share}%`);
  divider.style.left = `${at - frame.left}px`;
  divider.style.height = `${viewport.clientHeight}px`;
  divider.style.opacity = share % 1 && !originalOnly ? 1 : 0;
  byId("left-caption").classList.toggle("unseen", share === 0);
  byId("right-caption").classList.toggle("unseen", share === 1);
}

function flip() {
  if (originalOnly) return toggleOriginal();
  split(share === 1 ? 0 : 1);
  remember();
}

function toggleOriginal() {
  const captions = document.querySelector(".captions"); // shorter ones must not move the picture
  originalOnly = !originalOnly;
  captions.style.minHeight = originalOnly ? `${captions.getBoundingClientRect().height}px` : "";
  showViews();
}

// A mouse moves the divider from anywhere on the picture. A finger must take hold of it, and elsewhere it scrolls.
function takeHold(event) {
  const onHandle = event.target === byId("handle");
  if (event.button !== 0 || !event.isPrimary || !(onHandle || event.pointerType === "mouse")) return;
  grip = { before: share, offset: event.pointerType === "mouse" ? 0 : event.clientX - divider.getBoundingClientRect().left };
  event.currentTarget.setPointerCapture(event.pointerId);
  drag(event);
}

function drag(event) {
  const { left, width } = inView();
  if (grip && event.isPrimary) split((event.clientX - grip.offset - left) / width);
}

function letGo(event) {
  if (grip && event.type === "pointercancel") split(grip.before); // it was the start of a scroll
  grip = undefined;
  remember();
}

byId("picture").addEventListener("change", choosePicture);
for (const id of ["rate", ...SIDES]) {
  byId(id).addEventListener("change", () => {
    originalOnly &&= id === "rate";
    showViews();
  });
}
for (const image of stage.querySelectorAll("img")) {
  image.addEventListener("load", resize);
  image.addEventListener("error", fail);
}
byId("zoom").addEventListener("change", resize);
addEventListener("change", remember);
addEventListener("resize", resize);
viewport.addEventListener("scroll", () => split());
slider.addEventListener("input", () => split(slider.value / 100));
byId("flip").addEventListener("click", flip);
byId("original").addEventListener("click", toggleOriginal);
for (const element of [stage, byId("handle")]) {
  element.addEventListener("pointerdown", takeHold);
  element.addEventListener("pointermove", drag);
  for (const type of ["pointerup", "pointercancel"]) element.addEventListener(type, letGo);
}
addEventListener("keydown", (event) => {
  const action = { f: flip, o: toggleOriginal }[event.key.toLowerCase()];
  if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault(); // or a focused list would jump to an entry that begins with that letter
  action();
});
addEventListener("pageshow", restore);

restore();
