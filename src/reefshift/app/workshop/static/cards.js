// The words beside the canvas. Users' text only ever goes in as text.
"use strict";

class WorkshopCards {
  static VERBS = { 1: "raises", "-1": "lowers", 0: "may raise or lower" };
  static ORDER = ["+", "(+)", "-", "(-)", "?", "0"];

  constructor(root) {
    this.parts = Object.fromEntries([...root.querySelectorAll("[data-part]")].map((part) => [part.dataset.part, part]));
    this.filledWith = new Map();
  }

  make(tag, attributes, ...children) {
    const element = document.createElement(tag);
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    element.append(...children);
    return element;
  }

  // A part is rebuilt only when `about` changes, so that typing and focus in it outlive each new prediction.
  fill(name, about, build) {
    const key = JSON.stringify(about), part = this.parts[name];
    if (this.filledWith.get(name) === key) return;
    this.filledWith.set(name, key);
    const focused = [...part.querySelectorAll("button")].indexOf(document.activeElement);
    if (part.matches("input")) part.value = about.at(-1);
    else part.replaceChildren(...build());
    part.querySelectorAll("button")[focused]?.focus({ preventScroll: true });
  }

  paragraphs(name, texts, kind = "") {
    this.fill(name, [texts, kind], () => texts.map((text) => this.make("p", { class: kind }, text)));
  }

  label(version, name) {
    return version.nodes.find((node) => node.name === name)?.label ?? name;
  }

  arrowWords(version, { source, target, sign }) {
    return `${this.label(version, source)} ${WorkshopCards.VERBS[sign]} ${source === target ? "itself" : this.label(version, target)}`;
  }

  versions(state) {
    this.fill("versions", [state.names, state.current, state.sideBySide], () => state.names.map((name) => this.make("button", {
      type: "button", class: "btn btn-default", "data-do": "show_version", "data-name": name, title: name,
      "aria-pressed": name === state.current && !state.sideBySide,
    }, name)));
    const { notes } = state.shown[0];
    this.parts.versionCard.hidden = state.sideBySide;
    this.fill("versionName", [state.current]);
    this.fill("notes", notes, () => notes.map((note, place) => this.make("p", { class: place ? "caution" : "hint" }, note)));
    this.paragraphs("problems", state.problems, "problem");
    this.parts.command.textContent = state.command;
    this.parts.repeat.hidden = !state.command;
  }

  node(version, name, editable) {
    const { parts } = this, links = version.links.filter((link) => [link.source, link.target].includes(name));
    const others = version.nodes.filter((node) => node.name !== name).map((node) => [node.name, node.label]);
    parts.nodeTitle.textContent = this.label(version, name);
    parts.nodeEditing.hidden = !editable;
    parts.limited.checked = links.some((link) => link.source === link.target && link.sign < 0);
    parts.targets.form.hidden = !others.length;
    this.fill("nodeName", [version.name, this.label(version, name)]);
    this.fill("targets", others, () => others.map(([value, text]) => this.make("option", { value }, text)));
    this.fill("arrows", [links, others], () => links.map((link) => this.make("li", {}, this.make("button", {
      type: "button", "data-do": "choose_arrow", "data-source": link.source, "data-target": link.target,
    }, this.arrowWords(version, link)))));
  }

  arrow(version, link) {
    this.parts.arrowTitle.textContent = this.arrowWords(version, link);
    this.parts.unsigned.checked = link.sign === 0;
    this.parts.uncertain.checked = link.uncertain;
  }

  // `parts` has the routes from each pressed node, or is null until they come.
  why(response, parts) {
    this.fill("why", [response, parts], () => !response ? [] : [
      this.make("p", { class: "ws-verdict" }, this.make("b", { "data-sign": response.sign }, `It ${response.meaning}.`), ` ${response.sureness}`),
      ...(parts ? parts.flatMap((part) => this.routes(part)) : [this.make("p", { class: "hint" }, "Tracing the routes…")]),
    ]);
  }

  routes({ press, groups, complete, technical }) {
    const route = ({ words, nodes }) => this.make("li", { tabindex: 0, "data-route": JSON.stringify(nodes) }, words);
    const group = ({ way, routes, more }) => [
      this.make("h4", {}, `What pushes it ${way}`),
      this.make("ul", { class: "ws-list" }, ...routes.map(route)),
      ...(more ? [this.make("p", { class: "hint" }, `And ${complete ? "" : "at least "}${more} more.`)] : []),
    ];
    return [
      this.make("h3", {}, `Why, after ${press}`),
      ...(groups.length ? groups.flatMap(group) : [this.make("p", {}, "No route from there has a lasting effect on it.")]),
      ...(complete || !groups.length ? [] : [this.make("p", { class: "hint" }, "Only the shortest routes were traced.")]),
      this.make("details", {}, this.make("summary", {}, "The algebra of a press up"), ...technical.map((text) => this.make("p", { class: "hint" }, text))),
    ];
  }

  headline(state) {
    const [{ answer, nodes, links }] = state.shown;
    if (state.shown.some((version) => !version.answer)) return "Working it out…";
    if (state.sideBySide) {
      if (!state.press.length) return "Click a node and press it, to see where the versions differ.";
      const [differing, silent] = [this.rows(state).filter((row) => row.differs), state.shown.filter((version) => !version.answer.responses)];
      const names = differing.length > 5 ? `${differing.length} nodes` : differing.map((row) => row.label).join(", ");
      const found = differing.length ? `The versions differ on ${names}.` : "The versions give the same sign to every node that they share.";
      const lacking = silent.length ? `There is no prediction from ${silent.map((version) => version.name).join(", ")}.` : "";
      return state.shown.length - silent.length > 1 ? `${found} ${lacking}` : lacking;
    }
    if (!nodes.length) return "Draw a network, or open one.";
    if (state.press.length || answer.unsettled) return answer.findings[0];
    if (nodes.length === 1) return "Add another node.";
    if (links.every((link) => link.source === link.target)) return "Point at a node, and drag one of its green handles to a node that it raises or lowers.";
    return "Click a node and press it up or down, to see how the others respond.";
  }

  // One for each node of the versions that have responses, with its response in each.
  rows(state) {
    const versions = state.shown.filter((version) => version.answer.responses);
    const labels = new Map(versions.flatMap((version) => version.nodes.map((node) => [node.name, node.label])));
    return [...labels].map(([name, label]) => {
      const responses = versions.map((version) => version.answer.responses[version.nodes.findIndex((node) => node.name === name)]);
      return { name, label, responses, differs: new Set(responses.filter(Boolean).map((response) => response.sign.replace(/[()]/g, ""))).size > 1 };
    });
  }

  answer(state) {
    const { parts } = this, [{ answer, nodes }] = state.shown;
    const headline = this.headline(state), waiting = state.shown.some((version) => !version.answer);
    if (parts.headline.textContent !== headline) parts.headline.textContent = headline;
    parts.headline.classList.toggle("ws-long", headline.length > 120);
    parts.answerCard.hidden = state.sideBySide ? !state.press.length : !nodes.length;
    parts.answerCard.hidden ||= waiting && this.answered !== state.current;
    if (waiting) return;
    this.answered = state.current;
    const findings = state.sideBySide ? [] : answer.findings?.slice(answer.responses || !(state.press.length || answer.unsettled) ? 0 : 1) ?? [];
    const warnings = state.shown.flatMap(({ name, answer }) => !state.sideBySide ? answer.warnings ?? []
      : (answer.responses ? answer.warnings : answer.findings ?? []).map((text) => `${name}: ${text}`));
    this.fill("findings", [findings, warnings], () => [
      ...findings.map((text) => this.make("p", {}, text)), ...warnings.map((text) => this.make("p", { class: "caution" }, text)),
    ]);
    const rank = (row) => (state.sideBySide ? !row.differs : WorkshopCards.ORDER.indexOf(row.responses[0].sign));
    const rows = this.rows(state).sort((a, b) => rank(a) - rank(b));
    const heads = state.sideBySide ? state.shown.filter((version) => version.answer.responses).map((version) => version.name) : ["Response"];
    parts.answerCard.hidden ||= !(findings.length + warnings.length + rows.length);
    this.fill("table", [rows, heads], () => (rows.length ? [this.table(rows, heads)] : []));
  }

  table(rows, heads) {
    const cell = (response) => this.make("td", {}, response ? this.make("b", { "data-sign": response.sign, title: `It ${response.meaning}` }, response.mark) : "–");
    const row = ({ label, responses, differs }) => this.make("tr", { class: differs ? "ws-differs" : "" },
      this.make("th", { scope: "row" }, differs ? `≠ ${label}` : label), ...responses.map(cell));
    return this.make("table", {},
      this.make("thead", {}, this.make("tr", {}, ...["Node", ...heads].map((text) => this.make("th", { scope: "col" }, text)))),
      this.make("tbody", {}, ...rows.map(row)));
  }
}
