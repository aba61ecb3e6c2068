/** Something that the user should know. Programs tell warnings apart by the code, since the wording may change. */
export interface Warning {
  /** In lower case with hyphens, as in `sensor-moved`. */
  readonly code: string;
  readonly message: string;
}

export type OnWarning = (message: string, code: string) => void;

/** Warnings as a result holds them: the messages, and their codes in the same order. */
export interface Warned {
  readonly warnings: readonly string[];
  readonly warningCodes: readonly string[];
}

export function toWarned(warnings: readonly Warning[]): Warned {
  return { warnings: warnings.map(({ message }) => message), warningCodes: warnings.map(({ code }) => code) };
}

/** A file that was saved before warnings had codes gives `unknown` for each. */
export function warningsOf({ warnings, warningCodes }: Pick<Warned, 'warnings'> & Partial<Warned>): Warning[] {
  return warnings.map((message, i) => ({ code: warningCodes?.[i] ?? 'unknown', message }));
}
