"use strict";

const VIEWPORT_SHARE = 0.78; // of the window's height, as in the style sheet
const byId = (id) => document.getElementById(id);
const stage = byId("stage");
const viewport = byId("viewport");
const slider = byId("slider");
let picture;

function choosePicture() {
  picture = JSON.parse(document.querySelectorAll("script.picture")[byId("picture").selectedIndex].textContent);
  byId("note").textContent = picture.note;
  viewport.hidden = !picture.original;
  showViews();
}

function showViews() {
  const { views, table } = picture.rates[byId("rate").selectedIndex];
  views.Original.source = picture.original;
  for (const side of ["left", "right"]) {
    const { caption, source } = views[byId(side).value];
    const image = byId(`${side}-image`);
    image.hidden = !source;
    if (source) image.src = source;
    image.alt = byId(`${side}-caption`).textContent = caption;
  }
  byId("figures").innerHTML = table;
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
}

function split(percent) {
  slider.value = percent;
  const value = slider.valueAsNumber;
  stage.style.setProperty("--split", `${value}%`);
  byId("divider").hidden = value === 0 || value === 100;
  byId("left-caption").classList.toggle("unseen", value === 0);
  byId("right-caption").classList.toggle("unseen", value === 100);
}

function flip() {
  split(slider.valueAsNumber === 100 ? 0 : 100);
}

function drag(event) {
  if (event.buttons !== 1) return;
  const box = stage.getBoundingClientRect();
  split((100 * (event.clientX - box.left)) / box.width);
}

byId("picture").addEventListener("change", choosePicture);
for (const id of ["rate", "left", "right"]) byId(id).addEventListener("change", showViews);
for (const image of stage.querySelectorAll("img")) image.addEventListener("load", resize);
byId("zoom").addEventListener("change", resize);
addEventListener("resize", resize);
slider.addEventListener("input", () => split(slider.value));
byId("flip").addEventListener("click", flip);
stage.addEventListener("pointerdown", drag);
stage.addEventListener("pointermove", drag);
addEventListener("keydown", (event) => {
  if (event.key.toLowerCase() !== "f" || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault(); // or a focused list would jump to an entry that begins with F
  flip();
});

choosePicture();
split(slider.value);
