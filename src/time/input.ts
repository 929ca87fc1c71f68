import { quote, TimeError } from './error.js';

const MAX_INPUT_LENGTH = 200;

/** Trims and collapses white space. The length cap bounds the work of every pattern that runs later. */
export function normalizeInput(text: string, subject: string, example: string): string {
  if (text.length > MAX_INPUT_LENGTH) {
    throw new TimeError(
      `The ${subject} ${quote(text)} is longer than ${MAX_INPUT_LENGTH} characters; expected something like ${example}.`,
    );
  }
  const normalized = text.trim().replace(/\s+/g, ' ');
  if (normalized === '') throw new TimeError(`The ${subject} is empty; expected something like ${example}.`);
  return normalized;
}
