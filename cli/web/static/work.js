// Saving while one types, and a grid that behaves as a spreadsheet. Every page works without this.
"use strict";

const form = document.getElementById("work");
const saving = document.getElementById("saving");
let timer, underWay, isUnsaved = false;

function tell(text, isTrouble, address) {
  saving.textContent = text;
  saving.classList.toggle("trouble", Boolean(isTrouble));
  if (address) saving.append(" ", Object.assign(document.createElement("a"), { href: address, textContent: "Show both" }));
}

async function send() {
  const body = new FormData(form);
  body.delete("table");
  body.set("_quietly", "yes");
  isUnsaved = false;
  try {
    const answer = await fetch(form.getAttribute("action"), { method: "POST", body });
    if (answer.status === 403) {
      isUnsaved = true;
      return tell("Your sign-in has ended. Press a button here to sign in again; nothing that you typed is lost.", true);
    }
    const { conflict, address } = await answer.json();
    if (conflict) tell(conflict, true, address);
    else if (!isUnsaved) tell("Saved");
  } catch {
    isUnsaved = true;
    tell("Not saved, as the laboratory does not answer. Keep this page open.", true);
    timer = setTimeout(save, 5000);
  }
}

function save() {
  clearTimeout(timer);
  if (underWay) timer = setTimeout(save, 200);
  else underWay = send().finally(() => (underWay = null));
}

function changed() {
  isUnsaved = true;
  if (!saving.classList.contains("trouble")) tell("");
  clearTimeout(timer);
  timer = setTimeout(save, 700);
}

function addRow(body) {
  const row = body.lastElementChild.cloneNode(true), number = Number(row.cells[0].textContent);
  row.cells[0].textContent = number + 1;
  row.querySelectorAll(".fault").forEach((fault) => fault.remove());
  for (const input of row.querySelectorAll("input")) {
    input.name = input.name.replace(/\d+/, number);
    input.id = `field-${input.name}`;
    input.value = "";
    input.ariaLabel = input.ariaLabel.replace(/\d+$/, number + 1);
    input.removeAttribute("aria-invalid");
    input.removeAttribute("aria-describedby");
  }
  return body.appendChild(row);
}

function pasteIntoGrid(event, lines, text) {
  const cell = event.target.closest("td"), body = cell.closest("tbody");
  let row = cell.parentElement;
  const hasNoNumber = lines[0].some(Boolean) && !lines[0].some((own) => /^[-+−.,]*\d/.test(own));
  const reachesNumbers = lines[0].some((_, at) => row.cells[cell.cellIndex + at]?.querySelector(".number"));
  if ((hasNoNumber && reachesNumbers) || text.includes('"') || lines.length > 300 || !body.matches("[data-whole]")) {
    // Headings are matched by name, and their units checked, by the server.
    form.elements.pasted.value = text;
    form.elements.append.checked = row.sectionRowIndex > 0;
    return form.requestSubmit(form.querySelector("[value=take]"));
  }
  if (lines.some((line) => cell.cellIndex + line.length > row.cells.length)) {
    return tell("Nothing was pasted, as that has more columns than fit here. Copy the headings too.", true);
  }
  for (const line of lines) {
    line.forEach((own, at) => (row.cells[cell.cellIndex + at].firstElementChild.value = own));
    row = row.nextElementSibling ?? addRow(body);
  }
  form.elements.marks_are_new.value = "yes";
  tell("");
  changed();
}

function paste(event) {
  const text = event.clipboardData.getData("text/plain");
  // Excel ends each row with a line break. Any further one is an empty cell, which must clear what it lands on.
  const lines = text.replace(/\r?\n$/, "").split(/\r?\n/).map((line) => line.split("\t").map((own) => own.trim()));
  const cells = lines.flat(), series = event.target.closest(".series");
  if (cells.length < 2 || !(series || event.target.name.startsWith("cell-"))) return;
  event.preventDefault();
  if (!series) return pasteIntoGrid(event, lines, text);
  const all = [...series.querySelectorAll("input")], inputs = all.slice(all.indexOf(event.target));
  if (cells.slice(inputs.length).some(Boolean)) return tell(`Nothing was pasted, as there is room for only ${inputs.length} readings.`, true);
  cells.slice(0, inputs.length).forEach((own, at) => (inputs[at].value = own));
  changed();
}

function move(event) {
  const { target, key } = event;
  if (key === "Enter" && target.closest(".series")) {
    event.preventDefault();
    return target.parentElement.nextElementSibling?.firstElementChild.select();
  }
  if (!target.name?.startsWith("cell-") || !["Enter", "ArrowDown", "ArrowUp"].includes(key)) return;
  event.preventDefault();
  const cell = target.closest("td"), row = cell.parentElement, body = row.parentElement;
  const next = key === "ArrowUp" ? row.previousElementSibling : row.nextElementSibling ?? (body.matches("[data-whole]") && addRow(body));
  if (next) next.cells[cell.cellIndex].firstElementChild.select();
}

document.querySelectorAll("[data-scripted]").forEach((part) => (part.hidden = false));
form.addEventListener("input", changed);
form.addEventListener("paste", paste);
form.addEventListener("keydown", move);
form.addEventListener("submit", (event) => {
  clearTimeout(timer);
  isUnsaved = false;
  if (!underWay) return;
  // An older save must not arrive after this one.
  event.preventDefault();
  underWay.then(() => setTimeout(() => form.requestSubmit(event.submitter)));
});
addEventListener("beforeunload", (event) => {
  if (!isUnsaved) return;
  save();
  event.preventDefault();
});
