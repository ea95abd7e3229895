// One network on an SVG canvas. It draws what it is given, and tells `on` what the pointer did.
// An arrowhead raises its target, a dot lowers it, and an open diamond may do either.
"use strict";

class WorkshopBoard {
  static HEADS = { 1: "M0 0L-13 5.5V-5.5Z", "-1": "M0 0A5.5 5.5 0 1 0 -11 0A5.5 5.5 0 1 0 0 0Z", 0: "M0 0L-7 5.5L-14 0L-7 -5.5Z" };
  static LINE_HEIGHT = 15;
  static LOOP = 11; // the radius of a self-effect

  constructor(on) {
    this.on = on;
    this.svg = this.shape(null, "svg", { role: "group" });
    this.lines = this.shape(this.svg, "g");
    this.boxes = this.shape(this.svg, "g");
    this.sketch = this.shape(this.svg, "path", { class: "ws-sketch" });
    this.nodes = new Map();
    this.links = [];
    this.view = { x: 0, y: 0, scale: 1 };
    this.svg.addEventListener("pointerdown", (event) => event.button === 0 && this.grab(event));
    this.svg.addEventListener("dblclick", (event) => on.doubleClick(this.under(event), this.point(event)));
    this.svg.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.zoom(Math.exp(-Math.max(-100, Math.min(100, event.deltaY)) / 500), this.point(event));
    }, { passive: false });
    new ResizeObserver(() => this.fit()).observe(this.svg);
  }

  shape(parent, tag, attributes = {}, text = "") {
    const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    element.textContent = text;
    parent?.append(element);
    return element;
  }

  // A node that is `held` is being moved, so its place here is newer than the one given.
  draw(version, editable) {
    const drawing = JSON.stringify([version.nodes, version.links, editable]);
    this.svg.setAttribute("aria-label", version.name);
    if (drawing === this.drawing) return;
    const focused = this.boxes.contains(document.activeElement) && document.activeElement.dataset.node;
    const held = this.nodes.get(this.held);
    Object.assign(this, { drawing, editable, links: version.links.map((link) => ({ ...link })) });
    this.nodes = new Map(version.nodes.map((node) => [node.name, { ...node, at: node.name === held?.name ? held.at : node.at }]));
    this.boxes.replaceChildren();
    for (const node of this.nodes.values()) this.drawNode(node);
    this.drawLinks();
    this.nodes.get(focused)?.element.focus({ preventScroll: true });
    if ([...this.nodes.values()].some((node) => !this.inView(node.at, node.half))) this.fit();
  }

  drawNode(node) {
    const [width, height] = node.half, step = WorkshopBoard.LINE_HEIGHT;
    node.element = this.shape(this.boxes, "g", {
      class: "ws-node", tabindex: 0, role: "button", "data-node": node.name, transform: `translate(${node.at})`,
    });
    const box = (margin, kind) => this.shape(node.element, "rect", {
      class: kind, x: -width - margin, y: -height - margin, width: 2 * (width + margin), height: 2 * (height + margin), rx: 8 + margin,
    });
    box(5, "ws-ring");
    box(0, "ws-box");
    const label = this.shape(node.element, "text", { class: "ws-name" });
    node.lines.forEach((line, row) => this.shape(label, "tspan", { x: 0, y: (row - node.lines.length / 2) * step + 4 }, line));
    node.mark = this.shape(node.element, "text", { class: "ws-mark", y: (node.lines.length / 2) * step + 5 });
    node.tag = this.shape(node.element, "text", { class: "ws-tag", y: -height - 9 });
    for (const sign of this.editable ? [1, -1] : []) {
      const handle = this.shape(node.element, "g", { class: "ws-handle", "data-handle": sign, transform: `translate(${width + 7} ${-12 * sign})` });
      this.shape(handle, "title", {}, `Drag to a node that it ${sign > 0 ? "raises" : "lowers"}`);
      this.shape(handle, "circle", { r: 11 });
      this.shape(handle, "path", { d: `M-22 -1.6H-10.8V1.6H-22Z${WorkshopBoard.HEADS[sign]}`, transform: "translate(8 0) scale(.72)" });
    }
  }

  // Two opposite links share a line, and each has the half that bears its head.
  drawLinks() {
    this.lines.replaceChildren();
    const pairs = new Set(this.links.map((link) => `${link.source}\n${link.target}`)), taken = [];
    const loopsLast = [...this.links].sort((a, b) => (a.source === a.target) - (b.source === b.target));
    for (const link of loopsLast) {
      const [from, to] = [this.nodes.get(link.source), this.nodes.get(link.target)];
      let points = from === to ? this.loop(from, taken) : from.name < to.name ? this.curve(from, to) : this.curve(to, from).reverse();
      if (from !== to && pairs.has(`${link.target}\n${link.source}`)) points = points.slice((points.length - 1) / 2);
      taken.push(...points);
      const [tip, before] = [points.at(-1), points.at(from === to ? -5 : -2)], path = `M${points.join("L")}`;
      const turn = (Math.atan2(tip[1] - before[1], tip[0] - before[0]) * 180) / Math.PI;
      link.element = this.shape(this.lines, "g", {
        class: `ws-link${from === to ? " ws-loop" : ""}`, "data-source": link.source, "data-target": link.target, "data-effect": link.sign,
      });
      this.shape(link.element, "path", { class: "ws-reach", d: path });
      this.shape(link.element, "path", { d: path, "stroke-dasharray": link.uncertain ? "6 5" : "none" });
      this.shape(link.element, "path", {
        class: "ws-head", d: WorkshopBoard.HEADS[link.sign], transform: `translate(${tip}) rotate(${turn}) scale(${from === to ? 0.7 : 1})`,
      });
    }
  }

  covers(node, [x, y], margin) {
    return Math.abs(x - node.at[0]) < node.half[0] + margin && Math.abs(y - node.at[1]) < node.half[1] + margin;
  }

  // From the edge of one box to the edge of another, with the least bend that keeps clear of the rest.
  curve(from, to) {
    const [x, y] = from.at, [dx, dy] = [to.at[0] - x, to.at[1] - y];
    const along = (bend, t) => [x + t * dx + 2 * bend * t * (1 - t) * dy, y + t * dy - 2 * bend * t * (1 - t) * dx];
    const spaced = (bend, first, last) => Array.from({ length: 21 }, (_, k) => along(bend, first + ((last - first) * k) / 20));
    const others = this.links.length > 600 ? [] : [...this.nodes.values()].filter((node) => node !== from && node !== to);
    let best = { bend: 0, crossed: Infinity };
    for (const bend of [0, 0.16, -0.16, 0.3, -0.3, 0.45, -0.45]) {
      const points = spaced(bend, 0, 1), crossed = others.filter((node) => points.some((point) => this.covers(node, point, 7))).length;
      if (crossed < best.crossed) best = { bend, crossed };
      if (!crossed) break;
    }
    const edge = (node, inside, outside) => {
      for (let halving = 0; halving < 12; halving++) {
        const middle = (inside + outside) / 2;
        if (this.covers(node, along(best.bend, middle), 2)) inside = middle;
        else outside = middle;
      }
      return outside;
    };
    return spaced(best.bend, edge(from, 0, 1), edge(to, 1, 0));
  }

  // A self-effect, at the least busy corner of its box.
  loop(node, taken) {
    const radius = WorkshopBoard.LOOP;
    const corners = [[-1, -1], [-1, 1], [1, -1], [1, 1]].map((side) => side.map((way, axis) => node.at[axis] + way * (node.half[axis] + 2)));
    const crowd = ([x, y]) => taken.filter((point) => Math.abs(point[0] - x) < 24 && Math.abs(point[1] - y) < 24).length;
    const [x, y] = corners.reduce((best, corner) => (crowd(corner) < crowd(best) ? corner : best));
    const start = Math.atan2(Math.sign(node.at[1] - y), Math.sign(node.at[0] - x)) + 0.7;
    return Array.from({ length: 25 }, (_, k) => start + (k / 24) * (2 * Math.PI - 1.4)).map((turn) => [x + radius * Math.cos(turn), y + radius * Math.sin(turn)]);
  }

  // `responses` is by node's name. `route` lists the nodes along a path to pick out.
  colour(responses, press, chosen, route) {
    for (const node of this.nodes.values()) {
      const response = responses.get(node.name), way = press.get(node.name);
      node.element.dataset.sign = response?.sign ?? "";
      node.mark.textContent = response?.mark ?? "";
      node.tag.textContent = way ? `PRESSED ${way > 0 ? "UP" : "DOWN"}` : "";
      node.element.classList.toggle("ws-pressed", Boolean(way));
      node.element.classList.toggle("ws-chosen", chosen?.node === node.name);
      const said = [node.label, way && `Pressed ${way > 0 ? "up" : "down"}`, response && `It ${response.meaning}. ${response.sureness}`];
      node.element.setAttribute("aria-label", said.filter(Boolean).join(". "));
    }
    for (const { source, target, element } of this.links) {
      const onRoute = route?.some((name, step) => name === source && route[step + 1] === target);
      const picked = route ? onRoute : chosen?.source === source && chosen?.target === target;
      element.classList.toggle("ws-chosen", Boolean(picked));
      element.classList.toggle("ws-near", !route && [source, target].includes(chosen?.node));
    }
    this.svg.classList.toggle("ws-routed", Boolean(route));
    this.svg.classList.toggle("ws-dense", this.links.length > 80);
  }

  place(name, at) {
    const node = this.nodes.get(name);
    node.at = at.map(Math.round);
    node.element.setAttribute("transform", `translate(${node.at})`);
    this.drawing = null;
    this.drawLinks();
    this.on.redrawn();
  }

  // The clear spot in view that is nearest to its middle. `pending` are places given out but not yet drawn.
  freeSpot(pending) {
    const boxes = [...this.nodes.values(), ...pending.map((at) => ({ at, half: [55, 22] }))], spots = [];
    for (let column = -12; column <= 12; column++) {
      for (let row = -12; row <= 12; row++) spots.push([Math.round(this.view.x + 200 * column + 100 * (row & 1)), Math.round(this.view.y + 120 * row)]);
    }
    const cost = (at) => Math.hypot(at[0] - this.view.x, 1.6 * (at[1] - this.view.y)) + (this.inView(at, [55, 22]) ? 0 : 1e4);
    const clear = (at) => boxes.every((box) => Math.abs(at[0] - box.at[0]) > box.half[0] + 100 || Math.abs(at[1] - box.at[1]) > box.half[1] + 65);
    return spots.sort((a, b) => cost(a) - cost(b)).find(clear) ?? spots[0];
  }

  size() {
    return [this.svg.clientWidth, this.svg.clientHeight];
  }

  inView(at, half) {
    return [this.view.x, this.view.y].every((middle, axis) => Math.abs(at[axis] - middle) + half[axis] <= this.size()[axis] / 2 / this.view.scale);
  }

  look(view) {
    const [width, height] = this.size().map((side) => side / view.scale);
    this.view = view;
    this.svg.setAttribute("viewBox", [view.x - width / 2, view.y - height / 2, width, height].join(" "));
  }

  fit() {
    const [width, height] = this.size(), nodes = [...this.nodes.values()];
    if (!width || !height) return;
    const [[left, right], [top, bottom]] = [0, 1].map((axis) => nodes.length
      ? [Math.min(...nodes.map((node) => node.at[axis] - node.half[axis])), Math.max(...nodes.map((node) => node.at[axis] + node.half[axis]))]
      : [0, 0]);
    const scale = Math.min(width / Math.max(right - left + 50, this.editable ? 720 : 360), height / (bottom - top + 50));
    this.look({ x: (left + right) / 2, y: (top + bottom) / 2, scale });
  }

  zoom(factor, [x, y] = [this.view.x, this.view.y]) {
    const scale = Math.max(0.05, Math.min(6, this.view.scale * factor)), kept = this.view.scale / scale;
    this.look({ x: x + (this.view.x - x) * kept, y: y + (this.view.y - y) * kept, scale });
  }

  point(event) {
    const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(this.svg.getScreenCTM().inverse());
    return [x, y];
  }

  // The node or the link under the pointer, or null.
  under(event) {
    const found = document.elementFromPoint(event.clientX, event.clientY)?.closest(".ws-node, .ws-link")?.dataset;
    return found ? (found.node ? { node: found.node } : { source: found.source, target: found.target }) : null;
  }

  // A drag from a handle draws an arrow, one from a node moves it, and any other moves the view.
  grab(down) {
    const grabbed = this.under(down), sign = Number(down.target.closest(".ws-handle")?.dataset.handle ?? 0);
    const [start, from] = [this.point(down), this.editable && this.nodes.get(grabbed?.node)?.at];
    const done = new AbortController(), listen = (kind, act) => this.svg.addEventListener(kind, act, { signal: done.signal });
    let dragged = false;
    this.svg.setPointerCapture(down.pointerId);
    listen("pointermove", (event) => {
      dragged ||= Math.hypot(event.clientX - down.clientX, event.clientY - down.clientY) > 4;
      if (!dragged) return;
      const [x, y] = this.point(event), [dx, dy] = [x - start[0], y - start[1]];
      if (sign) this.sketch.setAttribute("d", `M${start}L${[x, y]}`);
      else if (from) this.place((this.held = grabbed.node), [from[0] + dx, from[1] + dy]);
      else this.look({ ...this.view, x: this.view.x - dx, y: this.view.y - dy });
    });
    listen("pointerup", (event) => {
      const target = this.under(event)?.node;
      if (!dragged) this.on.choose(grabbed);
      else if (sign && target && target !== grabbed.node) this.on.arrow(grabbed.node, target, sign);
      else if (from && !sign) this.on.moved(grabbed.node, this.nodes.get(grabbed.node).at);
    });
    listen("lostpointercapture", () => {
      done.abort();
      this.held = null;
      this.sketch.removeAttribute("d");
    });
  }
}
