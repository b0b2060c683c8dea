// Numbers as they are typed into the settings.

import { Problem } from "./api.js";
import { labelOf, markInvalid } from "./dom.js";

const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;

export function refuse(field, detail) {
  markInvalid(field);
  throw new Problem(detail);
}

/** 1,000 is refused rather than read as 1 and 0. */
export function numbers(field, most = Infinity, text = field.value) {
  const words = text.split(/,\s+|[\s;]+/).filter(Boolean);
  if (words.length <= most && words.every((word) => NUMBER.test(word) && isFinite(word))) return words.map(Number);
  const wanted = most === 1 ? "one number, such as 1250.5" : "numbers with spaces between them, such as 10 1250.5";
  return refuse(field, `“${labelOf(field)}” takes ${wanted}.`);
}

/** Undefined if the field is empty. */
export const number = (field) => numbers(field, 1)[0];

export const required = (field) => (field.value.trim() ? field : refuse(field, `Fill in “${labelOf(field)}”.`));

export function fractions(field, most) {
  const values = numbers(field, most, field.value.replaceAll("%", " "));
  if (!values.every((value) => value > 0 && value < 100)) refuse(field, "A percentage must be above 0 and below 100.");
  return values.map((value) => Number((value / 100).toPrecision(14)));
}

/** A confidence or a reliability, where 0.95 would be a slip for 95. */
export function highFraction(field) {
  const [value] = fractions(field, 1);
  return value < 0.01 ? refuse(field, `“${labelOf(field)}” is a percentage: write 95, not 0.95.`) : value;
}
