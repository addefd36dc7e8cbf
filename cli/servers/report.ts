import { progressLine } from '../client/progress.ts';

const EXAMPLES = 5;

/** Prints each failure as it comes. The same note can hold for every pod, so notes are gathered and printed last. */
export class Report {
  failures = 0;
  readonly line = progressLine();
  readonly #notes = new Map<string, string[]>();
  readonly warnings: string[] = [];
  readonly #isVerbose: boolean;

  constructor({ verbose = false } = {}) {
    this.#isVerbose = verbose;
  }

  /** Something that is not here, or not as it was. */
  fail(subject: string, message: string): void {
    this.failures++;
    this.print(`Not moved: ${subject}: ${message}`);
  }

  /** Something that was settled, or that need not move. */
  note(subject: string, message: string): void {
    const subjects = this.#notes.get(message) ?? [];
    this.#notes.set(message, subjects);
    subjects.push(subject);
  }

  /** Something that gives more access than it did. These are printed in full, after the notes. */
  warn(message: string): void {
    this.warnings.push(message);
  }

  printNotes(): void {
    for (const [message, subjects] of this.#notes) {
      const shown = this.#isVerbose ? subjects : subjects.slice(0, EXAMPLES);
      const more = subjects.length > shown.length ? ` and ${subjects.length - shown.length} more` : '';
      this.print(`Note: ${shown.join(', ')}${more}: ${message}`);
    }
    for (const warning of this.warnings) this.print(`Warning: ${warning}`);
  }

  /** Users' names must not be able to steer the terminal. */
  print(text: string): void {
    this.line.clear();
    console.log(text.replace(/\p{Cc}/gu, encodeURIComponent));
  }
}
