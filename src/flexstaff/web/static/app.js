"use strict";
// Comforts only: every step also works as a plain form.
(() => {
  const RETRY_MS = 2000;
  const version = new URL(document.currentScript.src).search;
  const draft = document.querySelector("form[data-draft]");
  let unsaved = false;

  // What is typed survives a reload and the back button, provided that the server fills the form in as it did before.
  function keepTyping(form) {
    const key = `${location.pathname}${location.search} ${form.getAttribute("action")} ${form.className}`;
    const fields = [...form.querySelectorAll("input[name]:not([type=hidden], [type=file]), select, textarea")];
    const values = () => fields.map((field) => field.value);
    const start = JSON.stringify([form.elements.version?.value, fields.map((field) => field.name), values()]);
    const changed = () => {
      unsaved ||= form === draft;
      form.querySelector("[data-unsaved]")?.removeAttribute("hidden");
    };
    const kept = JSON.parse(sessionStorage.getItem(key));
    if (kept?.start === start) {
      for (const [at, field] of fields.entries()) {
        if (field.value === kept.values[at]) continue;
        field.value = kept.values[at];
        field.closest("details")?.setAttribute("open", "");
        changed();
      }
    }
    form.addEventListener("input", () => {
      changed();
      sessionStorage.setItem(key, JSON.stringify({ start, values: values() }));
    });
    form.addEventListener("submit", () => sessionStorage.setItem("sent", key));
  }

  // What was sent is forgotten only once the server has taken it.
  function forgetSent() {
    const isRefused = performance.getEntriesByType("navigation")[0]?.type === "back_forward" || document.querySelector("[data-refused], [aria-invalid]");
    if (!isRefused) sessionStorage.removeItem(sessionStorage.getItem("sent"));
    sessionStorage.removeItem("sent");
  }

  // Ticked names go into the field that takes them.
  function tickNames(list) {
    const [field, boxes] = [document.getElementById(list.dataset.names), [...list.querySelectorAll("input")]];
    for (const box of boxes) box.checked = field.value.split("; ").includes(box.value);
    list.addEventListener("input", () => (field.value = boxes.filter((box) => box.checked).map((box) => box.value).join("; ")));
  }

  // Going to another step saves this one first.
  function saveOnLeaving(form) {
    for (const link of document.querySelectorAll("a[data-step]")) {
      link.addEventListener("click", (event) => {
        if (!unsaved || event.ctrlKey || event.metaKey) return;
        event.preventDefault();
        const button = Object.assign(document.createElement("button"), { name: "next", value: link.dataset.step });
        button.hidden = true;
        form.requestSubmit(form.appendChild(button));
      });
    }
  }

  function focusOn(target) {
    (target?.querySelector("input:not([type=hidden])") ?? target)?.focus();
    target?.scrollIntoView({ block: target.offsetHeight > innerHeight / 2 ? "start" : "center" });
  }

  function takeFiles(form) {
    const input = form.elements.file;
    const zone = form.querySelector(".drop");
    const send = () => {
      if (!input.files.length) return;
      const tooLarge = [...input.files].reduce((sum, file) => sum + file.size, 0) > Number(form.dataset.mostBytes);
      zone.querySelector(".error").textContent = tooLarge ? form.dataset.tooLarge : "";
      if (tooLarge) input.value = "";
      else form.requestSubmit();
    };
    input.addEventListener("change", send);
    addEventListener("dragover", (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      zone.classList.add("over");
    });
    addEventListener("dragleave", () => zone.classList.remove("over"));
    addEventListener("drop", (event) => {
      zone.classList.remove("over");
      if (!event.dataTransfer.files.length || (event.target.type === "file" && event.target !== input)) return;
      event.preventDefault();
      input.files = event.dataTransfer.files;
      send();
    });
  }

  // Shows a job's progress until it is over.
  async function follow(panel) {
    const say = (part, text) => panel.querySelector(`[data-${part}]`)?.replaceChildren(text);
    for (;;) {
      try {
        const status = await (await fetch(panel.dataset.job)).json();
        if (status.over) return;
        say("progress", status.progress);
        say("seconds", `(${status.seconds} s)`);
      } catch {
        say("progress", "The page's server does not answer. If it was stopped, start it again.");
        await new Promise((resume) => setTimeout(resume, RETRY_MS));
      }
    }
  }

  // The reports' own script draws the charts, once the words and figures are on the screen.
  function drawCharts() {
    if (!document.querySelector(".chart, .picker")) return;
    for (const name of ["plotly", "page"]) {
      const src = `/static/${name}.js${version}`;
      document.head.append(Object.assign(document.createElement("script"), { src, async: false }));
    }
  }

  // Fills in a part of the page that takes longer than the rest. The server has escaped what it sends.
  async function fill(part) {
    const response = await fetch(part.dataset.load);
    if (!response.ok) return;
    part.innerHTML = await response.text();
    const panel = part.querySelector("[data-job]");
    if (panel) await follow(panel).then(() => fill(part));
    else if (part.querySelector("[data-reload]") && !typing && !leaving) location.reload();
  }

  forgetSent();
  document.querySelectorAll("form[data-keep]").forEach(keepTyping);
  document.querySelectorAll("[data-names]").forEach(tickNames);
  if (draft) {
    saveOnLeaving(draft);
    if (draft.dataset.focus) focusOn(document.getElementById(draft.dataset.focus));
  }
  drawCharts();
  document.querySelectorAll("form.give").forEach(takeFiles);
  document.querySelectorAll('[data-load^="/"]').forEach((part) => fill(part).catch(() => {}));

  let leaving = false;
  let typing = false;
  addEventListener("input", () => (typing = true));
  addEventListener("submit", () => document.body.classList.add("busy"));
  addEventListener("beforeunload", () => (leaving = true));
  addEventListener("pageshow", () => {
    leaving = false;
    document.body.classList.remove("busy");
  });
  const running = document.querySelector(".job [data-job]");
  if (running) {
    follow(running).then(() => {
      if (leaving) return;
      if (!typing) return location.replace(location.pathname + location.search);
      // Loading the page now would interrupt the typing.
      const link = Object.assign(document.createElement("a"), { href: location.href, textContent: "Done: show it" });
      running.closest("form").replaceChildren(link);
    });
  }
})();
