// Sends the forms of forms.py to the server, and shows what it says of their fields.
(() => {
  const PAUSE = 600;  // ms without typing, after which a field counts as changed
  const sent = new WeakMap(), problems = {}, unfolded = new Map();
  let typing, focused;

  function send(form, about) {
    clearTimeout(typing);
    const fields = {};
    for (const [name, value] of new FormData(form)) (fields[name] ??= []).push(value);
    const written = JSON.stringify(fields);
    if (!form.isConnected || (!about.pressed && sent.get(form) === written)) return;
    sent.set(form, written);
    Shiny.setInputValue(form.dataset.input, {form: form.dataset.form, fields, ...about}, {priority: "event"});
  }
  const liveForm = target => target.closest("form[data-input]:not([data-on-press])");

  document.addEventListener("change", ({target}) => liveForm(target) && send(target.form, {changed: target.name}));
  document.addEventListener("input", ({target}) => {
    if (!liveForm(target) || target.type !== "text") return;
    clearTimeout(typing);
    typing = setTimeout(() => target.form && send(target.form, {changed: target.name}), PAUSE);
  });
  document.addEventListener("submit", event => event.target.dataset.input && event.preventDefault());
  document.addEventListener("click", ({target}) => {
    const button = target.closest("button");
    if (!button) return;
    const {press, tick, site, screen} = button.dataset;
    if (press) send(button.form, {pressed: press});
    if (tick) {
      for (const box of button.closest("fieldset").querySelectorAll("[type=checkbox]")) box.checked = tick === "all";
      send(button.form, {});
    }
    if (site) {
      const menu = document.getElementById("field-shown_site");
      menu.value = site;
      menu.focus();
      send(menu.form, {changed: menu.name});
    }
    if (screen) {
      const tab = document.querySelector(`.navbar [data-value=${screen}]`);
      tab.click();
      tab.focus();
      scrollTo(0, 0);
    }
  });

  function showProblems() {
    for (const [screen, messages] of Object.entries(problems)) {
      for (const place of document.querySelectorAll(`.tab-pane[data-value=${screen}] [id^=problem-]`)) {
        const name = place.id.slice("problem-".length), message = messages[name] ?? "";
        if (place.textContent === message) continue;
        place.textContent = message;
        place.hidden = !message;
        document.getElementById(`field-${name}`)?.setAttribute("aria-invalid", Boolean(message));
        if (message) place.closest("details")?.setAttribute("open", "");
      }
    }
  }
  Shiny.addCustomMessageHandler("problems", message => {
    problems[message.screen] = message.problems;
    showProblems();
  });

  // What is drawn again keeps its messages, its open folds and the keyboard's place.
  document.addEventListener("focusin", ({target}) => { focused = target; });
  document.addEventListener("toggle", ({target}) => target.id && unfolded.set(target.id, target.open), true);
  new MutationObserver(() => {
    for (const [id, open] of unfolded) if (open) document.getElementById(id)?.setAttribute("open", "");
    showProblems();
    if (focused?.id && !focused.isConnected && document.activeElement === document.body)
      document.getElementById(focused.id)?.focus({preventScroll: true});
  }).observe(document.body, {childList: true, subtree: true});

  // A button that was drawn again as it was being clicked would lose the click. Fields may need to be reset.
  const drawn = new WeakMap();
  $(document).on("shiny:value", ".shiny-html-output", function (event) {
    if (event.target !== this) return;
    const html = event.value?.html;
    if (html && drawn.get(this) === html && !this.querySelector("input[type=text], select")) event.preventDefault();
    drawn.set(this, html);
  });
  $(document).on("shiny:error", ({target}) => drawn.delete(target));

  $(document).on("shiny:disconnected", () => { document.getElementById("stopped").hidden = false; });
})();
