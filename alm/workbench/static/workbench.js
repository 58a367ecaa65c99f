// The server draws every page and chart. This only sends it the sliders and dropped files.
const $ = (selector, within = document) => within.querySelector(selector);
const all = (selector) => [...document.querySelectorAll(selector)];
const on = (event, selector, act) =>
  document.addEventListener(event, (e) => {
    const element = e.target.closest?.(selector);
    if (element) act(element, e);
  });

// Forms. Edits go with the user to the next step.
let edited = false;
const working = (busy) => ($("#working").hidden = !busy);
on("input", "[data-edits]", () => (edited = true));
on("change", "[data-submits]", (element) => element.closest("form").requestSubmit());
on("submit", "form", () => ((edited = false), working(true)));
on("keydown", "[data-adds]", (input, event) => {
  if (event.key !== "Enter") return;
  event.preventDefault();
  $("button", input.closest("p")).click();
});
on("click", "a[data-page], .choices a", (link, event) => {
  if (event.ctrlKey || event.metaKey || event.shiftKey) return;
  working(true);
  if (!edited) return;
  event.preventDefault();
  const then = Object.assign(document.createElement("button"), { name: "then", value: link.dataset.page });
  $("[data-edits]").appendChild(then).click();
});
addEventListener("beforeunload", (event) => edited && event.preventDefault());
addEventListener("pageshow", () => working(false));

// Files may be dropped anywhere: on a file's card to replace it, or else to be added.
on("dragover", "html", (_, event) => event.preventDefault());
on("drop", "html", (_, event) => {
  const { files } = event.dataTransfer;
  if (!files.length) return;
  event.preventDefault();
  const zone = (files.length === 1 && event.target.closest(".preview")) || $("[data-takes-drops]");
  if (!zone) return;
  const input = $("[type=file]", zone);
  input.files = files;
  input.form.requestSubmit();
});

// Sliders. The address holds their moves in order. One question is open at a time, and when it is
// answered the latest position is asked, so the page always ends on that.
const moves = new URLSearchParams(location.search);
let asking = false;
let lastMoved;

// Back undoes all that was done to one slider in a row.
function remember(name) {
  if (name !== lastMoved) history.pushState(null, "", `?${moves}`);
  lastMoved = name;
  ask();
}
addEventListener("popstate", () => $("#levers") && location.search.slice(1) !== `${moves}` && location.reload());

function label(input, words) {
  if (input.type !== "range") return;
  input.nextElementSibling.textContent = words;
  input.setAttribute("aria-valuetext", words);
}

async function ask() {
  for (const link of all("nav a")) link.search = moves;
  $("#pin").action = `?${moves}`;
  if (asking) return;
  const figures = $("#figures");
  figures.ariaBusy = asking = true;
  try {
    let asked, answer;
    while (asked !== `${moves}`) {
      asked = `${moves}`;
      history.replaceState(null, "", `?${asked}`);
      const response = await fetch(`${$("#levers").dataset.figures}?${asked}`);
      // The study can no longer run, and the page that says why is another.
      if (response.redirected || !response.ok) return location.assign(response.url);
      answer = await response.json();
      const unfolded = $("details", figures)?.open;
      figures.innerHTML = answer.html;
      if (unfolded) $("details", figures)?.setAttribute("open", "");
    }
    for (const [name, [position, words, moved]] of Object.entries(answer.levers)) {
      const input = document.getElementById(name);
      input.value = position;
      label(input, words);
      input.closest(".lever").classList.toggle("moved", moved);
    }
    $("#spoken").textContent = ($(".tiles", figures) ?? figures).textContent;
  } catch {
    figures.innerHTML = '<p class="problems">The workbench does not answer. Is <code>alm serve</code> still running?</p>';
  } finally {
    figures.ariaBusy = asking = false;
  }
}

on("input", "[data-moves] [name]", (input) => {
  moves.delete(input.name);
  moves.append(input.name, input.value);
  label(input, input.dataset.stops?.split("|")[Math.round((input.value - input.min) / input.step)]);
  remember(input.name);
});
on("click", "[data-undoes]", (button) => {
  // The mix adds up to 100%, so its weights go back together.
  const mix = button.dataset.undoes.endsWith(".weight") ? ".weight" : null;
  for (const { name } of all("#levers [name]"))
    if ([name, ""].includes(button.dataset.undoes) || (mix && name.endsWith(mix))) moves.delete(name);
  document.getElementById(button.dataset.undoes)?.focus();
  remember(button);
});

// A run's progress.
for (const form of all("[data-progress]"))
  for (;;) {
    const job = await (await fetch(form.dataset.progress)).json();
    if (!job.running) {
      location.reload();
      break;
    }
    if ($("label", form).textContent !== job.stage) $("label", form).textContent = job.stage;
    $("h2 .note", form).textContent = `${job.seconds} s`;
    if (job.share === null) $("progress", form).removeAttribute("value");
    else $("progress", form).value = job.share;
    await new Promise((wake) => setTimeout(wake, 400));
  }
