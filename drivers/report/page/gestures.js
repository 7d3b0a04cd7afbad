
/** Keeps the point at x, y where it is on the screen. */
function zoomAt(viewer, factor, x = 0, y = 0) {
  const zoom = clamp(viewer.zoom * factor, 1, 2000), ratio = zoom / viewer.zoom;
  viewer.zoom = zoom;
  viewer.pan(x * (1 - ratio), y * (1 - ratio));
}

/** Lets a mouse, fingers and the keyboard move the viewer's camera from this picture. */
function followGestures(stage, viewer, moved) {
  const pointers = new Map();
  const placeOf = (event) => {
    const box = stage.getBoundingClientRect(), side = Math.min(box.width, box.height);
    return [(event.clientX - box.left - box.width / 2) / side, (event.clientY - box.top - box.height / 2) / side];
  };

  stage.addEventListener("pointerdown", (event) => {
    if (event.target.className === "divider") return;
    pointers.set(event.pointerId, placeOf(event));
    stage.setPointerCapture(event.pointerId);
  });
  for (const type of ["pointerup", "pointercancel"])
    stage.addEventListener(type, (event) => pointers.delete(event.pointerId));
  stage.addEventListener("contextmenu", (event) => pointers.size > 0 && event.preventDefault());

  stage.addEventListener("pointermove", (event) => {
    const from = pointers.get(event.pointerId), to = placeOf(event);
    if (!from) return;
    pointers.set(event.pointerId, to);
    const [right, down] = [to[0] - from[0], to[1] - from[1]];
    const other = [...pointers.values()].find((place) => place !== to);
    if (other) {
      const apart = (place) => Math.hypot(place[0] - other[0], place[1] - other[1]) + 1e-3;
      viewer.pan(right / 2, down / 2);
      zoomAt(viewer, apart(to) / apart(from), (to[0] + other[0]) / 2, (to[1] + other[1]) / 2);
    } else if (event.shiftKey || event.buttons > 1) {
      viewer.pan(right, down);
    } else {
      viewer.drag(right, down);
    }
    moved();
  });

  const onWheel = (event) => {
    // Once the whole is in view, the wheel scrolls the page.
    if (event.deltaY >= 0 && viewer.zoom === 1 && !event.ctrlKey) return;
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode > 0 ? 30 : event.ctrlKey ? 4 : 1);
    zoomAt(viewer, Math.exp(clamp(-pixels / 400, -1, 1)), ...placeOf(event));
    moved();
  };
  stage.addEventListener("wheel", onWheel, { passive: false });

  stage.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const arrow = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
    const factor = { "+": 1.4, "=": 1.4, "-": 1 / 1.4 }[event.key];
    const page = { PageUp: 1, PageDown: -1 }[event.key], { slice } = viewer.sliders();
    if (arrow && (event.shiftKey || viewer.isFlat)) viewer.pan(-0.1 * arrow[0], -0.1 * arrow[1]);
    else if (arrow) viewer.drag(0.06 * arrow[0], 0.06 * arrow[1]);
    else if (factor) zoomAt(viewer, factor);
    else if (page && slice) slice.set(clamp(slice.position + page, 0, slice.last));
    else if (event.key === "0") viewer.reset();
    else return;
    event.preventDefault();
    moved();
  });
}
