/** Where in the input something is wrong. */
export interface Place {
  readonly file?: string;
  /** Counted from 1. */
  readonly line?: number;
}

/** Bad input or a failed run. The message names the place, the cause and the remedy, and is fit to show as it is. */
export class SfericError extends Error {
  override readonly name: string = 'SfericError';
  /** The message without the place. */
  readonly reason: string;
  readonly file: string | undefined;
  readonly line: number | undefined;

  constructor(reason: string, { file, line }: Place = {}) {
    const place = [file, line === undefined ? undefined : `line ${line}`].filter(Boolean).join(', ');
    super(place ? `${place}: ${reason}` : reason);
    this.reason = reason;
    this.file = file;
    this.line = line;
  }
}

/** The error for a raw stream among grouped reports. Both arguments are names of files. */
export function mixedKinds(raw: string, grouped: string): SfericError {
  const cause = `it has no stroke column, so it is a raw stream, while ${grouped} has one`;
  return new SfericError(`${cause}; give raw streams and grouped reports in separate runs`, { file: raw });
}

/** Tells an error that has no place, such as too few strokes, under the name of the inputs as a whole. */
export function blameInputs(error: unknown, names: readonly string[]): never {
  if (!(error instanceof SfericError) || error.file !== undefined || names.length === 0) throw error;
  const others = names.length > 1 ? ` and ${names.length - 1} more` : '';
  throw new SfericError(error.reason, { file: names[0] + others });
}
