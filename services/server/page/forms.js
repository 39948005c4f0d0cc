// Submitting forms, and showing their errors.

import { element } from "./dom.js";

function clearErrors(form) {
  for (const note of form.querySelectorAll("label .error")) note.remove();
  for (const input of form.querySelectorAll("[aria-invalid]")) input.removeAttribute("aria-invalid");
  form.querySelector(":scope > .error").textContent = "";
}

// Run something, and show its error at the field that caused it, or else under the form.
export async function attempt(form, action) {
  clearErrors(form);
  try {
    await action();
  } catch (error) {
    const input = error.field && [...document.getElementsByName(error.field)].find((each) => !each.disabled && !each.closest("[hidden]"));
    clearErrors(input?.form ?? form);
    const text = error.message.replace(/^scenario: ([\w.]+: )?/, "");
    if (input) {
      input.closest("details")?.setAttribute("open", "");
      input.setAttribute("aria-invalid", "true");
      input.after(element("span", { className: "error", role: "alert" }, text));
    } else {
      form.querySelector(":scope > .error").textContent = text;
    }
  }
}

export function onSubmit(form, action) {
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    attempt(form, action);
  });
}

// The numbers of a form's fields that are filled in.
export const numbers = (form) =>
  Object.fromEntries([...form.querySelectorAll("[type=number]")].filter(({ value }) => value).map(({ name, value }) => [name, Number(value)]));
