// Talking to the server, and building the page from text alone.

export const $ = (selector) => document.querySelector(selector);

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter((child) => child !== null && child !== undefined));
  return made;
}

export const button = (label, onclick) => element("button", { type: "button", onclick }, label);

export const figure = (value, digits = 0) =>
  value?.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits }) ?? "";

export const warned = (warnings) => warnings.map((text) => `Warning: ${text}.`).join(" ");

export function saveAs(download, blob) {
  const href = URL.createObjectURL(blob);
  element("a", { href, download }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

export async function send(path, body, headers = {}) {
  const token = sessionStorage.getItem("token");
  if (token) headers.Authorization = `Bearer ${token}`;
  if (body && !(body instanceof Blob)) {
    [body, headers["Content-Type"]] = [JSON.stringify(body), "application/json"];
  }
  const answer = await fetch(`api/${path}`, { method: body ? "POST" : "GET", body, headers });
  if (answer.status === 401) $("#sign-in").hidden = false;
  if (answer.ok) return answer;
  const fault = await answer.json().catch(() => ({ detail: `The server answered ${answer.status}.` }));
  throw Object.assign(new Error(fault.detail), { field: fault.field });
}

export const ask = async (...request) => (await send(...request)).json();

// A job is queued once, even if the connection fails and the request is sent again.
export function submit(path, body) {
  const headers = { "Idempotency-Key": crypto.getRandomValues(new Uint32Array(4)).join("-") };
  return ask(path, body, headers).catch((error) => {
    if (error instanceof TypeError) return ask(path, body, headers);
    throw error;
  });
}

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
    const input = error.field && [...document.getElementsByName(error.field)].find((each) => !each.disabled);
    clearErrors(input?.form ?? form);
    const text = error.message.replace(/^scenario: ([\w.]+: )?/, "");
    if (input) {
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
  Object.fromEntries([...new FormData(form)].filter(([, text]) => text).map(([name, text]) => [name, Number(text)]));

// Redraw a table, and keep the keyboard's place in it.
export function fill(table, headings, rows) {
  const place = [...table.querySelectorAll("button")].indexOf(document.activeElement);
  const row = (cells) => element("tr", { className: cells.className ?? "" }, ...cells.map((cell) => element("td", {}, ...[cell].flat())));
  const head = headings.map((heading) => (heading.tagName ? heading : element("th", { scope: "col" }, heading)));
  table.replaceChildren(element("thead", {}, element("tr", {}, ...head)), element("tbody", {}, ...rows.map(row)));
  table.hidden = !rows.length;
  table.querySelectorAll("button")[place]?.focus();
}
