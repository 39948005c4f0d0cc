// Talking to the server.

import { $, saveAs } from "./dom.js";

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

export const download = async (name, ...request) => saveAs(name, await (await send(...request)).blob());
