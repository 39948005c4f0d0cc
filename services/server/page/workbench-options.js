// The form of shooting's options, drawn from the server's schema of them.

import { $, element } from "./dom.js";

const box = $("#bench-options");
const inputs = new Map();
let schema;

function inputFor({ enum: choices, type }) {
  if (choices) return element("select", {}, ...choices.map((value) => element("option", { value }, value)));
  return element("input", type === "boolean" ? { type: "checkbox" } : { type: "number", step: "any" });
}

function read(input) {
  if (input.type === "number") return input.value === "" ? null : input.valueAsNumber;
  return input.type === "checkbox" ? input.checked : input.value;
}

const made = (choices) => Object.entries(choices).every(([name, values]) => values.includes(read(inputs.get(name))));
const applies = (name) => !schema[name].when.length || schema[name].when.some(made);

function reveal() {
  for (const [name, input] of inputs) input.parentElement.hidden = !applies(name);
}

export function build(options) {
  schema = options;
  for (const [name, option] of Object.entries(schema)) {
    const input = Object.assign(inputFor(option), { name, ariaDescription: option.description });
    inputs.set(name, input);
    box.append(element("label", { title: option.description }, name.replaceAll("_", " "), input));
  }
  box.addEventListener("change", reveal);
}

export function show(settings) {
  for (const [name, input] of inputs) input[input.type === "checkbox" ? "checked" : "value"] = settings[name] ?? "";
  reveal();
}

// An option that is empty or hidden takes its default.
export const chosen = () =>
  Object.fromEntries([...inputs].map(([name, input]) => [name, read(input)]).filter(([name, value]) => value !== null && applies(name)));
