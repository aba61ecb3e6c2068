import { SfericError, type Place } from '../../model/errors.js';

/** What is wrong with one row. Whoever catches it knows the line. */
export class RowProblem extends Error {}

/** A row's problem that would be every row's, or that hides where the next row starts. It is never skipped. */
export class FileProblem extends RowProblem {}

/** A row's problem as an error that names the place. Any other error stays as it is. */
export const placed = (error: unknown, place: Place): unknown =>
  error instanceof RowProblem ? new SfericError(error.message, place) : error;

/** Runs `read`, and turns a row's problem into an error that names the place. */
export function atPlace<Value>(place: Place, read: () => Value): Value {
  try {
    return read();
  } catch (error) {
    throw placed(error, place);
  }
}

/** What `read` returns, or the row's problem that it throws. */
export function attempt<Row, Value>(read: (row: Row) => Value, row: Row): Value | RowProblem {
  try {
    return read(row);
  } catch (error) {
    if (error instanceof RowProblem) return error;
    throw error;
  }
}

const SHOWN_CHARACTERS = 60;
const SHOWN_ITEMS = 12;

/** A user's text for a message: quoted, short, and without control characters that a terminal would obey. */
export function shown(text: string): string {
  return JSON.stringify(text.length > SHOWN_CHARACTERS ? `${text.slice(0, SHOWN_CHARACTERS)}...` : text);
}

export function shownList(texts: readonly string[]): string {
  return texts.slice(0, SHOWN_ITEMS).map(shown).join(', ') + (texts.length > SHOWN_ITEMS ? ', ...' : '');
}
