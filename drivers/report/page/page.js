
const byId = (id) => document.getElementById(id);
const viewer = report.size ? new GridViewer() : new SceneViewer();
const stages = [...document.querySelectorAll(".stage")];
const split = byId("split");

/** A rough picture has fewer pixels, and only the side of the divider that shows. */
function drawStage(stage, rough) {
  const { clientWidth, clientHeight } = stage;
  if (clientWidth === 0 || clientHeight === 0) return;
  const density = rough ? 1 : clamp(devicePixelRatio, report.size ? 1 : 2, 3);
  const [width, height] = [Math.round(clientWidth * density), Math.round(clientHeight * density)];
  const divide = Math.round((width * split.value) / 100);
  for (const canvas of stage.querySelectorAll("canvas")) {
    const { layer } = canvas.dataset, image = new ImageData(width, height);
    const left = rough && layer === "after" ? divide : 0, right = rough && layer === "before" ? divide : width;
    viewer.draw(image, layer, left, right, density);
    Object.assign(canvas, { width, height }).getContext("2d").putImageData(image, 0, 0);
  }
  const marker = stage.querySelector(".marker"), place = viewer.marker(), side = Math.min(clientWidth, clientHeight);
  marker.hidden = !place;
  if (place) marker.style.transform = `translate(${place[0] * side}px,${place[1] * side}px)`;
  // One finger scrolls the page past a flat picture that is all in view.
  stage.style.touchAction = viewer.isFlat && viewer.zoom === 1 ? "pan-y" : "none";
}

function drawLegend(card) {
  const legend = card.querySelector(".legend"), layers = card.id === "compare" ? ["before", "after"] : [card.id];
  const scales = layers.map((layer) => viewer.scale(layer)), [first, second] = scales;
  legend.replaceChildren();
  if (second && (first.low !== second.low || first.high !== second.high)) {
    appendScale(legend, first, "Before");
    appendScale(legend, second, "After");
  } else if (first) {
    const title = report.directions ? "Each of x, y and z, as red, green and blue" : "Each of red, green and blue";
    appendScale(legend, first, report.colour && card.id !== "noise" ? title : "");
  }
  for (const [background, text] of new Map(layers.flatMap((layer) => viewer.keys(layer))))
    appendKey(legend, background, text);
}

function showControls() {
  for (const [id, { last, position, label }] of Object.entries(viewer.sliders())) {
    const input = Object.assign(byId(id), { max: last, value: position });
    input.parentElement.hidden = false;
    input.nextElementSibling.value = label;
  }
  for (const id of ["axis", "channel"]) if (byId(id)) byId(id).value = viewer[id];
}

let frameRequest = 0, restTimer = 0, fullDrawTime = 0;

function drawAll() {
  const start = performance.now();
  viewer.aspect = stages[0].clientWidth / stages[0].clientHeight || 1;
  showControls();
  for (const stage of stages) {
    drawStage(stage, false);
    drawLegend(stage.parentElement);
  }
  fullDrawTime = performance.now() - start;
  document.body.removeAttribute("aria-busy");
}

/** While a slow scene moves, only the pictures in `moving` follow it, and roughly. */
function redraw(moving = stages) {
  document.body.setAttribute("aria-busy", "true");
  clearTimeout(restTimer);
  cancelAnimationFrame(frameRequest);
  frameRequest = requestAnimationFrame(() => {
    if (fullDrawTime < 30) return drawAll();
    showControls();
    for (const stage of moving) drawStage(stage, true);
    restTimer = setTimeout(drawAll, 200);
  });
}

function onControl(id, type, act) {
  byId(id)?.addEventListener(type, (event) => {
    act(event.target);
    viewer.settle?.(id === "channel");
    redraw();
  });
}

function moveDivider() {
  stages[0].style.setProperty("--split", `${split.value}%`);
}

for (const stage of stages) {
  followGestures(stage, viewer, () => {
    viewer.settle?.(false);
    redraw([stage]);
  });
}
onControl("zoom-in", "click", () => zoomAt(viewer, 1.6));
onControl("zoom-out", "click", () => zoomAt(viewer, 1 / 1.6));
onControl("reset", "click", () => viewer.reset());
onControl("contrast", "change", (box) => (viewer.stretches = box.checked));
for (const id of ["axis", "channel"]) onControl(id, "change", (menu) => (viewer[id] = Number(menu.value)));
for (const id of ["cut", "slice", "frame"])
  onControl(id, "input", (input) => viewer.sliders()[id].set(Number(input.value)));

split.addEventListener("input", moveDivider);
const divider = document.querySelector(".divider");
divider.addEventListener("pointerdown", (event) => divider.setPointerCapture(event.pointerId));
divider.addEventListener("pointermove", (event) => {
  if (!divider.hasPointerCapture(event.pointerId)) return;
  const box = stages[0].getBoundingClientRect();
  split.value = (100 * (event.clientX - box.left)) / box.width;
  moveDivider();
});

for (const row of document.querySelectorAll("[data-target]")) {
  row.addEventListener("click", () => {
    for (const other of row.parentElement.rows) other.classList.toggle("chosen", other === row);
    viewer.show(JSON.parse(row.dataset.target));
    document.querySelector("main").scrollIntoView();
    redraw();
  });
}

byId("copy").addEventListener("click", () => {
  getSelection().selectAllChildren(byId("command"));
  if (document.execCommand("copy")) byId("copy").textContent = "Copied";
});

document.querySelector("#compare .caption").textContent = viewer.isFlat
  ? "Scroll or pinch to zoom, and drag to move. The arrow keys, + and − work too."
  : "Drag to turn, and scroll or pinch to zoom. Drag with Shift or two fingers to move. " +
    "The arrow keys, + and − work too.";
moveDivider();
drawAll();
let drawnWidth = stages[0].clientWidth;
addEventListener("resize", () => {
  if (drawnWidth !== stages[0].clientWidth) drawAll();
  drawnWidth = stages[0].clientWidth;
});
