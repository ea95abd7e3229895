// The Workshop screen. The server holds the work: this sends it each request, and shows the state that comes back.
"use strict";

class WorkshopScreen {
  constructor(root) {
    this.root = root;
    this.cards = new WorkshopCards(root);
    this.parts = this.cards.parts;
    this.boards = [];
    this.chosen = null; // {node} or {source, target}
    this.wanted = null; // what to choose as soon as the server has drawn it
    this.spots = []; // of nodes that are on their way
    Shiny.addCustomMessageHandler("workshop", (message) => Object.entries(message).forEach(([kind, content]) => this[kind](content)));
    this.listen();
    this.send("join");
  }

  send(action, given = {}, field = "canvas") {
    this.problem(field, "");
    Shiny.setInputValue(this.root.dataset.request, { action, field, given }, { priority: "event" });
  }

  problem(field, message) {
    const place = this.root.querySelector(`[data-problem="${field}"]`);
    Object.assign(place, { textContent: message, hidden: !message });
    if (message) place.scrollIntoView({ block: "nearest" });
  }

  button(action) {
    return this.root.querySelector(`[data-do="${action}"]`);
  }

  // ---- Messages from the server, each named by its key

  state(state) {
    const view = JSON.stringify([state.current, state.sideBySide, state.names.length]), other = view !== this.view;
    Object.assign(this, { now: state, view, press: new Map(state.press) });
    while (this.boards.length < state.shown.length) this.boards.push(this.newBoard());
    for (const board of this.boards.splice(state.shown.length)) board.figure.remove();
    this.parts.boards.dataset.count = state.shown.length;
    state.shown.forEach((version, place) => {
      const board = this.boards[place];
      Object.assign(board.caption, { textContent: version.name, hidden: !state.sideBySide });
      board.draw(version, !state.sideBySide);
      if (other || this.refit) board.fit();
      if (version.answer) board.responses = new Map(version.answer.responses?.map((each, k) => [version.nodes[k].name, each]));
      else if (other) board.responses = new Map();
    });
    this.spots = this.spots.filter((at) => !state.shown[0].nodes.some((node) => String(node.at) === String(at)));
    const { chosen, then } = this.wanted && this.find(this.wanted.chosen) ? this.wanted : {};
    if (chosen) Object.assign(this, { chosen, wanted: null });
    this.refit = false;
    this.show();
    then?.();
  }

  refused({ field, message, action }) {
    Object.assign(this, { wanted: null, spots: [] });
    if (action === "add_node") this.parts.adding.elements.name.value ||= this.typed;
    if (field === "save") this.cards.paragraphs("saveNotes", []);
    if (field === "open") {
      this.parts.openMenu.open = true;
      this.parts.reading.open = /matrix|“/i.test(message);
    }
    this.problem(field, message);
  }

  uploaded() {
    this.button("open").reset();
    this.send("open", Object.fromEntries(new FormData(this.button("open"))), "open");
  }

  opened() {
    this.closeMenus();
    this.parts.reading.open = false;
    this.boards[0].fit();
    this.choose(null);
  }

  why({ asked, parts }) {
    if (asked === this.asked) this.routes = parts;
    this.show();
  }

  download({ address, warnings }) {
    this.cards.paragraphs("saveNotes", warnings, "caution");
    this.cards.make("a", { href: address, download: "" }).click();
  }

  // ---- Showing the state

  newBoard() {
    const board = new WorkshopBoard({
      choose: (chosen) => this.choose(chosen),
      redrawn: () => this.colour(),
      moved: (node, [x, y]) => this.send("move_node", { node, x, y }),
      arrow: (source, target, sign) => this.send("set_arrow", { source, target, sign }),
      doubleClick: (found, at) => {
        if (this.now.sideBySide) this.send("show_version", { name: board.caption.textContent });
        else if (!found) this.addUnnamed(at);
        else this.act(found.node ? "edit_name" : "flip");
      },
    });
    Object.assign(board, { caption: this.cards.make("figcaption", {}), responses: new Map() });
    board.figure = this.parts.boards.appendChild(this.cards.make("figure", {}, board.caption, board.svg));
    return board;
  }

  // The first version on the screen that has this node or link, with the link.
  find(chosen) {
    for (const version of chosen ? this.now.shown : []) {
      const link = !this.now.sideBySide && version.links.find((each) => each.source === chosen.source && each.target === chosen.target);
      if (link || version.nodes.some((node) => node.name === chosen.node)) return { version, link };
    }
    return null;
  }

  choose(chosen) {
    Object.assign(this, { chosen, route: null });
    for (const field of ["node", "arrow", "why"]) this.problem(field, "");
    this.show();
    this.root.querySelector(".ws-side").scrollTop = 0;
  }

  colour() {
    for (const board of this.boards) board.colour(board.responses, this.press, this.chosen, this.route);
  }

  show() {
    const { now, parts, cards } = this, found = this.find(this.chosen), [{ answer, nodes }] = now.shown;
    const hadFocus = this.root.contains(document.activeElement) && document.activeElement;
    if (!found) this.chosen = null;
    const node = this.chosen?.node;
    this.root.classList.toggle("ws-waiting", now.shown.some((version) => !version.answer));
    this.root.classList.toggle("ws-comparing", now.sideBySide);
    parts.empty.hidden = now.sideBySide || nodes.length > 0;
    parts.nodeCard.hidden = !node;
    parts.arrowCard.hidden = !found?.link;
    parts.togetherLabel.hidden = [...this.press.keys()].every((pressed) => pressed === node);
    this.button("undo").disabled = !now.canUndo;
    this.button("redo").disabled = !now.canRedo;
    this.button("tidy").disabled = now.sideBySide || nodes.length < 2;
    this.button("copy_version").disabled = !nodes.length;
    this.button("side_by_side").disabled = now.names.length < 2;
    this.button("release").hidden = !now.press.length;
    this.button("limit_all").hidden = now.sideBySide || !answer?.offerLimits;
    const toggles = { side_by_side: now.sideBySide, press_up: this.press.get(node) > 0, press_down: this.press.get(node) < 0 };
    for (const [action, on] of Object.entries(toggles)) this.button(action).setAttribute("aria-pressed", on);
    cards.versions(now);
    cards.answer(now);
    if (node) cards.node(found.version, node, !now.sideBySide);
    if (found?.link) cards.arrow(found.version, found.link);
    this.explain(node);
    this.colour();
    if (hadFocus && (hadFocus.disabled || !hadFocus.getClientRects().length)) this.focusCanvas();
  }

  // Asks for the routes to the chosen node, unless they are those that it has.
  explain(node) {
    const [version] = this.now.shown, response = !this.now.sideBySide && version.answer && this.boards[0].responses.get(node);
    const question = response ? JSON.stringify([node, this.now.press, version.links, version.nodes.map((each) => each.label)]) : null;
    if (question !== this.question) {
      Object.assign(this, { question, asked: (this.asked ?? 0) + 1, routes: null, route: null });
      if (question) this.send("explain", { node, asked: this.asked }, "why");
    }
    this.cards.why(response, this.routes);
  }

  focusCanvas() {
    const { nodes } = this.boards[0], node = nodes.get(this.chosen?.node ?? this.chosen?.source) ?? nodes.values().next().value;
    (node?.element ?? this.parts.adding.elements.name).focus({ preventScroll: true });
  }

  closeMenus(but) {
    for (const menu of [this.parts.openMenu, this.parts.saveMenu].filter((each) => each !== but && each.open)) {
      if (menu.contains(document.activeElement)) menu.querySelector("summary").focus();
      menu.open = false;
    }
  }

  // ---- What the user does

  addUnnamed([x, y]) {
    const taken = new Set(this.now.shown[0].nodes.map((node) => node.name.toLowerCase()));
    let number = taken.size + 1;
    while (taken.has(`node ${number}`)) number++;
    this.wanted = { chosen: { node: `Node ${number}` }, then: () => this.act("edit_name") };
    this.send("add_node", { name: `Node ${number}`, x: Math.round(x), y: Math.round(y) });
  }

  // `element` is the button, tick box or form whose `data-do` is `action`.
  act(action, element) {
    const field = element?.closest("[data-field]")?.dataset.field, send = (name, given) => this.send(name, given, field);
    const entered = element?.matches("form") ? Object.fromEntries(new FormData(element)) : {};
    const { node, source, target } = this.chosen ?? {}, link = this.find(this.chosen)?.link;
    const change = (changes) => send("set_arrow", { source, target, sign: link.sign, ...changes });
    switch (action) {
      case "add_node": {
        const [x, y] = this.boards[0].freeSpot(this.spots);
        this.spots.push([x, y]);
        this.typed = entered.name;
        element.reset();
        return send(action, { ...entered, x, y });
      }
      case "edit_name":
        this.parts.nodeName.focus();
        return this.parts.nodeName.select();
      case "rename_node":
        if (entered.name === this.parts.nodeTitle.textContent) return;
        this.wanted = { chosen: { node: entered.name.normalize().trim().replace(/\s+/g, " ") } };
        return send(action, { node, ...entered });
      case "remove":
        return node ? send("delete_node", { node }) : send("delete_arrow", { source, target });
      case "press_up":
      case "press_down":
        return send("press", { node, way: action === "press_up" ? 1 : -1, together: this.parts.together.checked });
      case "limit":
        return element.checked ? send("set_arrow", { source: node, target: node, sign: -1 }) : send("delete_arrow", { source: node, target: node });
      case "add_arrow":
        return send("set_arrow", { source: node, target: entered.target, sign: Number(entered.sign) });
      case "choose_arrow":
        this.choose({ source: element.dataset.source, target: element.dataset.target });
        return this.button("flip").focus();
      case "flip":
        return change({ sign: -link.sign || 1 });
      case "unsigned":
        return change({ sign: element.checked ? 0 : 1 });
      case "uncertain":
        return change({ uncertain: element.checked });
      case "reverse":
        this.wanted = { chosen: { source: target, target: source } };
        return send("reverse_arrow", { source, target });
      case "show_version":
        return send(action, { name: element.dataset.name });
      case "example":
        return this.send("built_in", { name: "tasmania-a" }, "open");
      case "choose_file":
        return this.root.querySelector("input[type=file]").click();
      case "zoom_in":
      case "zoom_out":
        return this.boards.forEach((board) => board.zoom(action === "zoom_in" ? 1.25 : 0.8));
      case "fit":
        return this.boards.forEach((board) => board.fit());
      case "present":
        return document.fullscreenElement ? document.exitFullscreen() : this.root.requestFullscreen();
      case "tidy":
        this.refit = true;
        break;
      case "new_version":
        this.closeMenus();
        return this.send(action);
      case "report":
      case "export":
        this.cards.paragraphs("saveNotes", ["Writing it…"], "hint");
    }
    send(action, entered);
  }

  // Returns whether the key was used.
  key(event) {
    const typing = event.target.matches("textarea, input:not([type=checkbox])") && event.target.value;
    if (event.ctrlKey || event.metaKey) {
      const action = { z: event.shiftKey ? "redo" : "undo", y: "redo" }[event.key.toLowerCase()];
      if (action && !typing) this.send(action);
      return action && !typing;
    }
    const node = event.target.dataset.node;
    if (event.key === "Escape") {
      if (this.parts.openMenu.open || this.parts.saveMenu.open) this.closeMenus();
      else if (this.chosen && !node) this.focusCanvas();
      else this.choose(null);
      return true;
    }
    if (event.altKey || event.target.matches("input, textarea, select")) return false;
    const editable = !this.now.sideBySide, step = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
    const action = { "+": "press_up", "=": "press_up", "-": "press_down", ...(editable && { F2: "edit_name", Delete: "remove", Backspace: "remove" }) }[event.key];
    const entering = ["Enter", " "].includes(event.key);
    if (node && (action || entering)) this.choose({ node });
    if (node && entering) this.button("press_up").focus();
    else if (node && step && editable) {
      const [board] = this.boards;
      board.place((board.held = node), board.nodes.get(node).at.map((value, axis) => value + 15 * step[axis]));
    } else if (action && (action === "remove" ? this.chosen : this.chosen?.node)) this.act(action);
    else return false;
    return true;
  }

  listen() {
    const on = (kind, act, where = this.root) => where.addEventListener(kind, (event) => this.now && act(event));
    on("click", ({ target }) => {
      const element = target.closest("button[data-do], input[data-do]");
      if (element) this.act(element.dataset.do, element);
    });
    on("submit", (event) => {
      event.preventDefault();
      this.act(event.target.dataset.do, event.target);
    });
    on("pointerdown", ({ target }) => this.closeMenus(target.closest(".ws-menus > details")));
    on("keydown", (event) => this.root.offsetWidth && this.key(event) && event.preventDefault(), document);
    on("keyup", ({ key }) => {
      const [board] = this.boards, node = board.nodes.get(board.held);
      if (!key.startsWith("Arrow") || !node) return;
      board.held = null;
      board.on.moved(node.name, node.at);
    }, document);
    for (const kind of ["pointerover", "focusin"]) {
      on(kind, ({ target }) => {
        const route = JSON.parse(target.closest("[data-route]")?.dataset.route ?? "null");
        if (route || this.route) Object.assign(this, { route }).colour();
      });
    }
    on("fullscreenchange", () => this.button("present").setAttribute("aria-pressed", Boolean(document.fullscreenElement)));
    on("dragover", (event) => event.preventDefault());
    on("drop", (event) => {
      event.preventDefault();
      if (!event.dataTransfer.files.length || event.target.closest(".shiny-input-container")) return;
      const input = this.root.querySelector("input[type=file]");
      input.files = event.dataTransfer.files;
      input.dispatchEvent(new Event("change", { bubbles: true }));
    });
  }
}

Shiny.initializedPromise.then(() => new WorkshopScreen(document.querySelector(".workshop")));
